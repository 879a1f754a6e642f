package io.shivers.spark.shuffle.write;

import java.io.OutputStream;
import java.util.Arrays;

/** An array that grows as it is written to, without locks, and can be read in place. */
final class ByteSink extends OutputStream {
  private static final int MAX_BYTES = Integer.MAX_VALUE - 64;

  private byte[] bytes = new byte[1024];
  private int size;

  byte[] array() {
    return bytes;
  }

  int size() {
    return size;
  }

  /** Keeps only the first {@code length} bytes, which need not have been written yet. */
  void resetTo(int length) {
    size = length;
  }

  @Override
  public void write(int value) {
    makeRoom(1);
    bytes[size++] = (byte) value;
  }

  @Override
  public void write(byte[] source, int offset, int length) {
    makeRoom(length);
    System.arraycopy(source, offset, bytes, size, length);
    size += length;
  }

  private void makeRoom(int more) {
    if (more > bytes.length - size) {
      if (more > MAX_BYTES - size) {
        throw new IllegalArgumentException(
            "Cannot shuffle a record of more than 2 GB once serialized. Split the value.");
      }
      bytes =
          Arrays.copyOf(bytes, (int) Math.min(MAX_BYTES, Math.max(2L * size, (long) size + more)));
    }
  }
}
