package io.shivers.sort.key;

/**
 * The values that each of a digit's eight bytes was seen to take. Text uses few of them, so a
 * digit's rank among the combinations is far shorter than the digit: 27 bits for eight decimal
 * characters, 32 for eight hexadecimal ones.
 */
final class Alphabet {
  private static final int VALUES = 256;

  /** The widest rank. The bits above it are for {@link #UNSEEN}. */
  static final int MAX_RANK_BITS = 60;

  /** The weight of a value that was not seen. Eight of them still do not overflow. */
  private static final long UNSEEN = 1L << MAX_RANK_BITS;

  /** Indexed by {@link #slot}. */
  private final boolean[] seen = new boolean[Long.BYTES * VALUES];

  /** Takes in digits that differ from the first only in the bits {@code varying}. */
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

  /** Returns the width of a rank. */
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

  /** Returns the code that ranks digits. A rank must not exceed {@link #MAX_RANK_BITS}. */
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

  /** A rank is a mixed-radix number: the sum of one weight for each byte. */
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
