package io.shivers.sort;

import org.jspecify.annotations.Nullable;

/** What the records seen so far hold at one position of their keys, and so how to shorten it. */
final class DigitSurvey {
  /** Ranks cost table look-ups, so they must save at least this many bits over a subtraction. */
  private static final int MIN_BITS_SAVED_BY_RANKS = 4;

  private final KeyPosition position;
  private @Nullable Alphabet alphabet;
  private long min = Long.MAX_VALUE;
  private long max = Long.MIN_VALUE;
  private long setInAny;
  private long setInAll = -1;
  private boolean columnContinues;

  DigitSurvey(KeyPosition position, boolean withAlphabet) {
    this.position = position;
    this.alphabet = withAlphabet ? new Alphabet() : null;
  }

  KeyPosition position() {
    return position;
  }

  KeyPosition nextPosition() {
    return position.next(columnContinues);
  }

  /**
   * Takes in the {@code count} selected records, using {@code digits} as scratch space. Returns
   * whether the survey grew, which a {@link #code} made earlier would not allow for.
   */
  boolean add(SortKeys keys, int count, long[] digits) {
    long oldMin = min;
    long oldMax = max;
    int oldLowBits = constantLowBits();
    boolean grew = keys.read(position.column(), position.depth(), digits) && !columnContinues;
    columnContinues |= grew;
    long any = 0;
    long all = -1;
    for (int i = 0; i < count; i++) {
      any |= digits[i];
      all &= digits[i];
    }
    setInAny |= any;
    setInAll &= all;
    widenRange(digits, any == all ? 1 : count);
    grew |= alphabet != null && alphabet.add(digits, count, any ^ all);
    return grew || min != oldMin || max != oldMax || constantLowBits() != oldLowBits;
  }

  /** Doubles the range, at the price of one bit, to hold the values that a sample has missed. */
  void addMargins() {
    if (min == max) {
      return;
    }
    int lowBits = constantLowBits();
    long margin = (max - min) >>> 1;
    long below = min - Long.MIN_VALUE;
    long above = Long.MAX_VALUE - max;
    min -= (Long.compareUnsigned(margin, below) < 0 ? margin : below) >>> lowBits << lowBits;
    max += (Long.compareUnsigned(margin, above) < 0 ? margin : above) >>> lowBits << lowBits;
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

  void addAll(DigitSurvey other) {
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

  /** Returns the width of this digit's code, which is 0 if all the records agree. */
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
    return (digits, codes, count) -> {
      for (int i = 0; i < count; i++) {
        codes[i] = (digits[i] - least) >>> shift;
      }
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

  private int constantLowBits() {
    return Long.numberOfTrailingZeros(setInAny ^ setInAll);
  }
}
