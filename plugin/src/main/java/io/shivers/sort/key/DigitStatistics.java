package io.shivers.sort.key;

import org.jspecify.annotations.Nullable;

/**
 * Statistics of the digits at one key position: their minimum, maximum, constant bits and, for
 * text, the byte values in use. They give the shortest {@link DigitCode}: either the offset from
 * the minimum without the constant low bits, or the rank in an {@link Alphabet}.
 */
final class DigitStatistics {
  /**
   * Ranks are used only if they are this many bits shorter than offsets, since they cost look-ups.
   */
  private static final int MIN_BITS_SAVED_BY_RANKS = Long.SIZE - Alphabet.MAX_RANK_BITS;

  private final KeyPosition position;
  private @Nullable Alphabet alphabet;
  private long min = Long.MAX_VALUE;
  private long max = Long.MIN_VALUE;
  private long setInAny;
  private long setInAll = -1;
  private boolean columnContinues;

  DigitStatistics(KeyPosition position, boolean withAlphabet) {
    this.position = position;
    this.alphabet = withAlphabet ? new Alphabet() : null;
  }

  KeyPosition position() {
    return position;
  }

  KeyPosition nextPosition() {
    return position.next(columnContinues);
  }

  boolean columnContinues() {
    return columnContinues;
  }

  /** Adds the {@code count} selected records, using {@code digits} as scratch space. */
  void add(SortKeys keys, int count, long[] digits) {
    columnContinues |= keys.read(position.column(), position.depth(), digits);
    long any = 0;
    long all = -1;
    for (int i = 0; i < count; i++) {
      any |= digits[i];
      all &= digits[i];
    }
    setInAny |= any;
    setInAll &= all;
    widenRange(digits, any == all ? 1 : count);
    if (alphabet != null) {
      alphabet.add(digits, count, any ^ all);
    }
  }

  /**
   * Widens these statistics to cover every digit that {@link #code} accepts. A record that encodes
   * then need not be added. A range also gets margins, for values that the sample missed.
   */
  void widenToCode() {
    if (min == max) {
      return;
    }
    if (rankedAlphabet() != null) {
      long varyingSign = (setInAny ^ setInAll) & Long.MIN_VALUE;
      min = Math.min(min, setInAll | varyingSign);
      max = Math.max(max, setInAny & ~varyingSign);
    } else {
      alphabet = null;
      if (max - min != codeSpan()) {
        addMargins();
      }
    }
  }

  /**
   * Widens the range around its middle by at least a half, until it fills a whole number of bits.
   */
  private void addMargins() {
    long varying = -1L << constantLowBits();
    long range = max - min;
    long wider = range + (range >>> 1);
    long span = (range < 0 ? -1 : -1L >>> Long.numberOfLeadingZeros(wider)) & varying;
    long below = ((span - range) >>> 1) & varying;
    long roomBelow = (min - Long.MIN_VALUE) & varying;
    long roomAbove = (Long.MAX_VALUE - max) & varying;
    if (Long.compareUnsigned(below, roomBelow) > 0) {
      below = roomBelow;
    } else if (Long.compareUnsigned(span - range - below, roomAbove) > 0) {
      below = span - range - roomAbove;
    }
    min -= below;
    max = min + span;
  }

  private void widenRange(long[] digits, int count) {
    long least = min;
    long greatest = max;
    for (int i = 0; i < count; i++) {
      long digit = digits[i];
      if (digit < least) {
        least = digit;
      }
      if (digit > greatest) {
        greatest = digit;
      }
    }
    min = least;
    max = greatest;
  }

  DigitStatistics union(DigitStatistics other) {
    DigitStatistics union = new DigitStatistics(position, alphabet != null);
    union.addAll(this);
    union.addAll(other);
    return union;
  }

  private void addAll(DigitStatistics other) {
    min = Math.min(min, other.min);
    max = Math.max(max, other.max);
    setInAny |= other.setInAny;
    setInAll &= other.setInAll;
    columnContinues |= other.columnContinues;
    if (alphabet != null && other.alphabet != null) {
      alphabet.addAll(other.alphabet);
    } else {
      alphabet = null;
    }
  }

  /** Returns the number of bits in a code, which is 0 if every record has the same digit. */
  int bits() {
    Alphabet ranked = rankedAlphabet();
    return ranked != null ? ranked.rankBits() : rangeBits();
  }

  DigitCode code() {
    Alphabet ranked = rankedAlphabet();
    if (ranked != null) {
      return ranked.ranks();
    }
    long least = min;
    int shift = constantLowBits();
    long beyond = ~codeSpan();
    return (digits, codes, count) -> {
      long setInAnyOffset = 0;
      for (int i = 0; i < count; i++) {
        long offset = digits[i] - least;
        setInAnyOffset |= offset;
        codes[i] = offset >>> shift;
      }
      return (setInAnyOffset & beyond) == 0;
    };
  }

  private @Nullable Alphabet rankedAlphabet() {
    boolean pays =
        alphabet != null
            && min != max
            && alphabet.rankBits() + MIN_BITS_SAVED_BY_RANKS <= rangeBits();
    return pays ? alphabet : null;
  }

  private int rangeBits() {
    return Long.SIZE - Long.numberOfLeadingZeros((max - min) >>> constantLowBits());
  }

  /**
   * Returns the greatest offset from {@link #min} that a code of {@link #rangeBits} bits can hold.
   */
  private long codeSpan() {
    return min == max ? 0 : -1L >>> (Long.SIZE - rangeBits()) << constantLowBits();
  }

  private int constantLowBits() {
    return Long.numberOfTrailingZeros(setInAny ^ setInAll);
  }
}
