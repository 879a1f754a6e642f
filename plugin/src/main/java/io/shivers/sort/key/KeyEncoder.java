package io.shivers.sort.key;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Packs the leading digits of keys into one non-negative word. Of two surveyed records, the one
 * with the smaller word has the smaller key. Equal words decide nothing unless the encoder {@link
 * #isExactFor is exact}.
 *
 * <p>Internal: this type may change in any release.
 */
public final class KeyEncoder {
  /** A surveyed digit. Only the top {@code width} bits of its code are kept, which may be none. */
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

  /** Returns whether equal words mean equal keys. */
  public boolean isExactFor(SortKeys keys) {
    return rest.column() >= keys.columns() && keys.isComplete();
  }

  /** Returns whether every record gets the word 0. */
  public boolean isConstant() {
    return constant;
  }

  /** Returns the first digit in which records with equal words may still differ. */
  public KeyPosition rest() {
    return rest;
  }

  /**
   * Packs the {@code count} selected records. The result is valid until the space is used again.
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

  /** Does what {@link #encode} does, or returns null if a record is outside the survey. */
  long @Nullable [] tryEncode(SortKeys keys, int count, Workspace space) {
    Arrays.fill(space.packed, 0, count, 0);
    for (Field field : fields) {
      if (!append(field, keys, count, space)) {
        return null;
      }
    }
    return space.packed;
  }

  /** Adds a field to the words, and returns whether the survey holds for all the records. */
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

  /** The arrays that encoding works in, which many encoders may share. */
  public static final class Workspace {
    public final long[] digits = new long[SortKeys.MAX_SELECTED];
    private final long[] codes = new long[SortKeys.MAX_SELECTED];
    private final long[] packed = new long[SortKeys.MAX_SELECTED];
  }
}
