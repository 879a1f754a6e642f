package io.shivers.sort;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * Packs the leading digits of keys into one non-negative word. Of two surveyed records, the one
 * with the smaller word has the smaller key. Equal words decide nothing unless the encoder {@link
 * #isExactFor is exact}.
 *
 * <p>Internal: this type may change in any release.
 */
public final class KeyEncoder {
  /** A digit that varies. Only the top {@code width} bits of its code are kept. */
  private record Field(KeyPosition position, DigitCode code, int width, int droppedBits) {}

  private final List<Field> fields = new ArrayList<>();
  private final KeyPosition rest;

  KeyEncoder(List<DigitSurvey> digits, KeyPosition end, int bits) {
    KeyPosition firstLeftOut = end;
    int free = bits;
    for (DigitSurvey digit : digits) {
      int needed = digit.bits();
      int width = Math.min(needed, free);
      if (width > 0) {
        fields.add(new Field(digit.position(), digit.code(), width, needed - width));
        free -= width;
      }
      if (width < needed) {
        firstLeftOut = digit.position();
        break;
      }
    }
    this.rest = firstLeftOut;
  }

  /** Returns whether equal words mean equal keys. */
  public boolean isExactFor(SortKeys keys) {
    return rest.column() >= keys.columns() && keys.isComplete();
  }

  /** Returns whether every record gets the word 0. */
  public boolean isConstant() {
    return fields.isEmpty();
  }

  /** Returns the first digit in which records with equal words may still differ. */
  KeyPosition rest() {
    return rest;
  }

  /**
   * Packs the {@code count} selected records. The result is valid until the space is used again.
   */
  public long[] encode(SortKeys keys, int count, Workspace space) {
    long[] packed = space.packed;
    long[] codes = space.codes;
    Arrays.fill(packed, 0, count, 0);
    for (Field field : fields) {
      keys.read(field.position.column(), field.position.depth(), space.digits);
      field.code.encode(space.digits, codes, count);
      int width = field.width;
      int dropped = field.droppedBits;
      for (int i = 0; i < count; i++) {
        packed[i] = packed[i] << width | codes[i] >>> dropped;
      }
    }
    return packed;
  }

  /** The arrays that encoding works in, which many encoders may share. */
  public static final class Workspace {
    final long[] digits = new long[SortKeys.MAX_SELECTED];
    private final long[] codes = new long[SortKeys.MAX_SELECTED];
    private final long[] packed = new long[SortKeys.MAX_SELECTED];
  }
}
