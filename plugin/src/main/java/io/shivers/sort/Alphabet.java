package io.shivers.sort;

import java.util.Arrays;

/**
 * The values that each of a digit's eight bytes was seen to take. Text uses few of them, so a
 * digit's rank among the combinations is far shorter than the digit: 27 bits for eight decimal
 * characters, 32 for eight hexadecimal ones.
 */
final class Alphabet {
  private static final int VALUES = 256;

  /** Indexed by {@link #slot}. */
  private final boolean[] seen = new boolean[Long.BYTES * VALUES];

  /**
   * Takes in digits that differ from the first only in the bits {@code varying}, and returns
   * whether any had a value not seen before.
   */
  boolean add(long[] digits, int count, long varying) {
    boolean grew = false;
    for (int place = 0; place < Long.BYTES; place++) {
      int distinct = ((varying >>> (place * Byte.SIZE)) & 0xFF) == 0 ? 1 : count;
      for (int i = 0; i < distinct; i++) {
        int slot = slot(digits[i], place);
        if (!seen[slot]) {
          seen[slot] = true;
          grew = true;
        }
      }
    }
    return grew;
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

  /** Returns the code that ranks digits. A rank must be narrower than a word. */
  DigitCode ranks() {
    long[] weights = new long[seen.length];
    int varyingPlaces = 0;
    long unit = 1;
    for (int place = 0; place < Long.BYTES; place++) {
      // A digit is signed, so its top byte orders from 0x80 up to 0x7F.
      int least = place == Long.BYTES - 1 ? 0x80 : 0;
      int rank = 0;
      for (int value = 0; value < VALUES; value++) {
        int slot = place * VALUES + (value ^ least);
        if (seen[slot]) {
          weights[slot] = unit * rank++;
        }
      }
      unit *= rank;
      varyingPlaces |= rank > 1 ? 1 << place : 0;
    }
    return new Ranks(weights, varyingPlaces);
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

  /** A rank is a mixed-radix number: the sum of one weight for each byte that varies. */
  private static final class Ranks implements DigitCode {
    private final long[] weights;
    private final int varyingPlaces;

    Ranks(long[] weights, int varyingPlaces) {
      this.weights = weights;
      this.varyingPlaces = varyingPlaces;
    }

    @Override
    public void encode(long[] digits, long[] codes, int count) {
      Arrays.fill(codes, 0, count, 0);
      for (int places = varyingPlaces; places != 0; places &= places - 1) {
        int place = Integer.numberOfTrailingZeros(places);
        for (int i = 0; i < count; i++) {
          codes[i] += weights[slot(digits[i], place)];
        }
      }
    }
  }
}
