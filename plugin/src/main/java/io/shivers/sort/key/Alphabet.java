package io.shivers.sort.key;

/**
 * The byte values seen at each of a digit's eight places. A digit can be replaced by its rank among
 * all combinations of those values. Text uses few values, so the rank is much shorter than the
 * digit: 27 bits for eight decimal characters, and 32 for eight hexadecimal ones.
 */
final class Alphabet {
  private static final int VALUES = 256;

  /** The most bits in a rank. The higher bits are reserved to detect {@link #UNSEEN} bytes. */
  static final int MAX_RANK_BITS = 60;

  /** The weight of a byte value that was not seen. A sum of eight still fits in 64 bits. */
  private static final long UNSEEN = 1L << MAX_RANK_BITS;

  /** Indexed by {@link #slot}. */
  private final boolean[] seen = new boolean[Long.BYTES * VALUES];

  /**
   * Records the bytes of {@code count} digits, which differ only in the bits set in {@code
   * varying}.
   */
  void add(long[] digits, int count, long varying) {
    for (int place = 0; place < Long.BYTES; place++) {
      int distinct = ((varying >>> (place * Byte.SIZE)) & 0xFF) == 0 ? 1 : count;
      for (int i = 0; i < distinct; i++) {
        seen[slot(digits[i], place)] = true;
      }
    }
  }

  void addAll(Alphabet other) {
    for (int i = 0; i < seen.length; i++) {
      seen[i] |= other.seen[i];
    }
  }

  /** Returns the number of bits in a rank. */
  int rankBits() {
    long combinations = 1;
    for (int place = 0; place < Long.BYTES; place++) {
      if (combinations >= Long.MAX_VALUE / VALUES) {
        return Long.SIZE;
      }
      combinations *= size(place);
    }
    return Long.SIZE - Long.numberOfLeadingZeros(combinations - 1);
  }

  /**
   * Returns the code that maps a digit to its rank. {@link #rankBits} must be at most {@link
   * #MAX_RANK_BITS}.
   */
  DigitCode ranks() {
    long[] weights = new long[seen.length];
    long unit = 1;
    for (int place = 0; place < Long.BYTES; place++) {
      // A digit is signed, so its top byte orders from 0x80 up to 0x7F.
      int least = place == Long.BYTES - 1 ? 0x80 : 0;
      int rank = 0;
      for (int value = 0; value < VALUES; value++) {
        int slot = place * VALUES + (value ^ least);
        weights[slot] = seen[slot] ? unit * rank++ : UNSEEN;
      }
      unit *= rank;
    }
    return (digits, codes, count) -> rank(weights, digits, codes, count);
  }

  /**
   * Computes each rank as a mixed-radix number: the sum of one weight for each byte. Returns false
   * if any byte was not seen.
   */
  private static boolean rank(long[] weights, long[] digits, long[] ranks, int count) {
    long setInAny = 0;
    for (int i = 0; i < count; i++) {
      long digit = digits[i];
      long rank = 0;
      for (int place = 0; place < Long.BYTES; place++) {
        rank += weights[slot(digit, place)];
      }
      ranks[i] = rank;
      setInAny |= rank;
    }
    return setInAny >>> MAX_RANK_BITS == 0;
  }

  private int size(int place) {
    int size = 0;
    for (int value = 0; value < VALUES; value++) {
      size += seen[place * VALUES + value] ? 1 : 0;
    }
    return size;
  }

  private static int slot(long digit, int place) {
    return place * VALUES + ((int) (digit >>> (place * Byte.SIZE)) & 0xFF);
  }
}
