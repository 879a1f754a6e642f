package io.shivers.sort.key;

/** Gives tests in other packages access to {@link KeyEncoder#tryEncode}. */
public final class KeyEncoders {
  private KeyEncoders() {}

  public static long[] tryEncode(
      KeyEncoder encoder, SortKeys keys, int count, KeyEncoder.Workspace space) {
    return encoder.tryEncode(keys, count, space);
  }
}
