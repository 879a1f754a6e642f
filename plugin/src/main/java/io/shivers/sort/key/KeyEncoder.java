package io.shivers.sort.key;

import io.shivers.annotation.Internal;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Compresses the leading digits of a key into a normalized key prefix: one non-negative {@code
 * long}. For records that its {@link KeyStatistics} cover, a smaller prefix means a smaller key.
 * Equal prefixes mean equal keys only if the encoder {@link #isExactFor is exact}.
 */
@Internal
public final class KeyEncoder {
  /**
   * One digit's bits in the prefix. Only the top {@code width} bits of its code are kept; that may
   * be 0.
   */
  private record Field(
      KeyPosition position, boolean columnContinues, DigitCode code, int width, int droppedBits) {}

  private final List<Field> fields = new ArrayList<>();
  private final KeyPosition rest;
  private final boolean constant;

  KeyEncoder(List<DigitStatistics> digits, KeyPosition end, int bits) {
    KeyPosition firstLeftOut = null;
    int free = bits;
    for (DigitStatistics digit : digits) {
      int needed = digit.bits();
      int width = Math.min(needed, free);
      fields.add(
          new Field(
              digit.position(), digit.columnContinues(), digit.code(), width, needed - width));
      free -= width;
      if (width < needed && firstLeftOut == null) {
        firstLeftOut = digit.position();
      }
    }
    this.rest = firstLeftOut != null ? firstLeftOut : end;
    this.constant = free == bits;
  }

  /** Returns whether equal prefixes mean equal keys. */
  public boolean isExactFor(SortKeys keys) {
    return rest.column() >= keys.columns() && keys.isComplete();
  }

  /** Returns whether every record gets the prefix 0. */
  public boolean isConstant() {
    return constant;
  }

  /** Returns the first digit in which records with equal prefixes may still differ. */
  public KeyPosition rest() {
    return rest;
  }

  /**
   * Returns the prefixes of the {@code count} selected records, which the statistics must cover.
   * The array is valid until {@code space} is used again.
   */
  public long[] encode(SortKeys keys, int count, Workspace space) {
    Arrays.fill(space.packed, 0, count, 0);
    for (Field field : fields) {
      if (field.width > 0) {
        append(field, keys, count, space);
      }
    }
    return space.packed;
  }

  /** Like {@link #encode}, but returns null if the statistics do not cover one of the records. */
  long @Nullable [] tryEncode(SortKeys keys, int count, Workspace space) {
    Arrays.fill(space.packed, 0, count, 0);
    for (Field field : fields) {
      if (!append(field, keys, count, space)) {
        return null;
      }
    }
    return space.packed;
  }

  /** Appends a field to each prefix, and returns whether the statistics cover all the records. */
  private static boolean append(Field field, SortKeys keys, int count, Workspace space) {
    long[] packed = space.packed;
    long[] codes = space.codes;
    boolean continues = keys.read(field.position.column(), field.position.depth(), space.digits);
    boolean fits = field.code.encode(space.digits, codes, count);
    int width = field.width;
    int dropped = field.droppedBits;
    if (width > 0) {
      for (int i = 0; i < count; i++) {
        packed[i] = packed[i] << width | codes[i] >>> dropped;
      }
    }
    return fits && (field.columnContinues || !continues);
  }

  /** Scratch arrays for encoding. Encoders on one thread may share them. */
  public static final class Workspace {
    public final long[] digits = new long[SortKeys.MAX_SELECTED];
    private final long[] codes = new long[SortKeys.MAX_SELECTED];
    private final long[] packed = new long[SortKeys.MAX_SELECTED];
  }
}
