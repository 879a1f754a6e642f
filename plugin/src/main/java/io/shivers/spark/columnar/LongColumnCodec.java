package io.shivers.spark.columnar;

import java.util.Arrays;

/**
 * Stores a column of 64-bit words in the shortest of four ways.
 *
 * <pre>
 *   PACKED       frame of reference: mode | shift, width, minimum,
 *                then each (word - minimum) &gt;&gt; shift in width bits
 *   DELTA        mode, the first word, then the differences between neighbours as a PACKED
 *   DICTIONARY   mode, size, the distinct words as a PACKED, then their numbers as a PACKED
 *   SCALED       mode | decimal places, then doubles as the integers that {@link ScaledDoubles} makes
 * </pre>
 */
final class LongColumnCodec {
  private static final int PACKED = 0;
  private static final int DELTA = 1;
  private static final int DICTIONARY = 2;
  private static final int SCALED = 3;
  private static final int MODE_BITS = 2;

  /** More than any mode writes before its packed words. */
  private static final int MAX_HEADER_BYTES = 32;

  /** The widest value that one eight-byte load reaches at any bit offset. */
  private static final int MAX_PACKED_BITS = 56;

  /** Wider values, such as doubles, keep to whole bytes, where a codec can find their repeats. */
  private static final int MAX_UNALIGNED_BITS = 48;

  private static final int MAX_DICTIONARY = 255;
  private static final int TABLE_BITS = 10;

  /** A dictionary is given up if this many first words all differ. */
  private static final int WORDS_WITHOUT_REPEAT = 24;

  /** Narrower words gain too little from a dictionary to repay the look-ups. */
  private static final int MIN_BITS_FOR_DICTIONARY = 7;

  private static final int WORDS_TO_SEE_TREND = 6;
  private static final long SPREADER = 0x9E3779B97F4A7C15L;

  /** Words lie {@code bits} wide above {@code min}, in steps of 2^shift. */
  private record Range(long min, int shift, int bits) {}

  private final long[] dictionary = new long[MAX_DICTIONARY];
  private final byte[] table = new byte[1 << TABLE_BITS];
  private long[] deltas = {};
  private long[] numbers = {};

  void encode(long[] words, int count, ByteCursor out) {
    tryEncode(words, count, Long.SIZE, out);
  }

  /** Encodes the words, unless that would take more than {@code maxBits} for each. */
  boolean tryEncode(long[] words, int count, int maxBits, ByteCursor out) {
    if (numbers.length < count) {
      numbers = new long[words.length];
    }
    Range plain = rangeOf(words, count);
    Range steps = plain.bits > 1 && hasTrend(words, count) ? rangeOfDeltas(words, count) : plain;
    int bits = Math.min(plain.bits, steps.bits);
    int distinct = bits >= MIN_BITS_FOR_DICTIONARY ? buildDictionary(words, count) : 0;
    int numberBits = Integer.SIZE - Integer.numberOfLeadingZeros(distinct - 1);
    boolean useDictionary =
        distinct > 0 && count * numberBits + distinct * plain.bits < count * bits;
    if (!useDictionary && bits > MAX_UNALIGNED_BITS && tryScaled(words, count, maxBits, out)) {
      return true;
    }
    if ((useDictionary ? numberBits : bits) > maxBits) {
      return false;
    }
    out.ensure(MAX_HEADER_BYTES + count * Long.BYTES);
    if (useDictionary) {
      out.writeByte(DICTIONARY);
      out.writeByte(distinct);
      pack(dictionary, distinct, plain, out);
      pack(numbers, count, new Range(0, 0, numberBits), out);
    } else if (steps.bits < plain.bits) {
      out.writeByte(DELTA);
      out.writeSigned(words[0]);
      pack(deltas, count - 1, steps, out);
    } else {
      pack(words, count, plain, out);
    }
    return true;
  }

  private boolean tryScaled(long[] words, int count, int maxBits, ByteCursor out) {
    int places = maxBits < Long.SIZE ? -1 : ScaledDoubles.toIntegers(words, count, numbers);
    if (places >= 0) {
      out.ensure(MAX_HEADER_BYTES + count * Long.BYTES);
      out.writeByte(places << MODE_BITS | SCALED);
      pack(numbers, count, rangeOf(numbers, count), out);
    }
    return places >= 0;
  }

  void decode(ByteCursor in, long[] words, int count) {
    int mode = in.array[in.position] & ((1 << MODE_BITS) - 1);
    if (mode == PACKED) {
      unpack(in, words, 0, count);
      return;
    }
    int places = in.readByte() >>> MODE_BITS;
    if (mode == SCALED) {
      unpack(in, words, 0, count);
      ScaledDoubles.toDoubles(words, count, places);
    } else if (mode == DELTA) {
      long word = in.readSigned();
      words[0] = word;
      unpack(in, words, 1, count);
      for (int i = 1; i < count; i++) {
        word += words[i];
        words[i] = word;
      }
    } else {
      unpack(in, dictionary, 0, in.readByte());
      unpack(in, words, 0, count);
      for (int i = 0; i < count; i++) {
        words[i] = dictionary[(int) words[i]];
      }
    }
  }

  private static Range rangeOf(long[] words, int count) {
    long first = words[0];
    long varying = 0;
    for (int i = 0; i < count; i++) {
      varying |= words[i] ^ first;
    }
    if (varying == 0) {
      return new Range(first, 0, 0);
    }
    long min = first;
    long max = first;
    for (int i = 0; i < count; i++) {
      // These branches are seldom taken, so they cost less than a chain of Math.min does.
      long word = words[i];
      if (word < min) {
        min = word;
      }
      if (word > max) {
        max = word;
      }
    }
    int shift = Long.numberOfTrailingZeros(varying);
    int bits = Long.SIZE - Long.numberOfLeadingZeros((max - min) >>> shift);
    if (bits > MAX_PACKED_BITS) {
      return new Range(0, 0, Long.SIZE);
    }
    return new Range(min, shift, bits > MAX_UNALIGNED_BITS ? MAX_PACKED_BITS : bits);
  }

  /** Returns whether the first few words all ascend or all descend. */
  private static boolean hasTrend(long[] words, int count) {
    boolean ascends = count > WORDS_TO_SEE_TREND;
    boolean descends = ascends;
    for (int i = 1; i <= WORDS_TO_SEE_TREND && (ascends || descends); i++) {
      ascends &= words[i] >= words[i - 1];
      descends &= words[i] <= words[i - 1];
    }
    return ascends || descends;
  }

  private Range rangeOfDeltas(long[] words, int count) {
    if (deltas.length < count) {
      deltas = new long[words.length];
    }
    for (int i = 1; i < count; i++) {
      deltas[i - 1] = words[i] - words[i - 1];
    }
    return rangeOf(deltas, count - 1);
  }

  /** Fills {@link #dictionary} and {@link #numbers}. Returns the size, or 0 if it is too large. */
  private int buildDictionary(long[] words, int count) {

    Arrays.fill(table, (byte) 0);
    int limit = Math.min(MAX_DICTIONARY, count / 2);
    int size = 0;
    for (int i = 0; i < count; i++) {
      long word = words[i];
      int place = (int) ((word * SPREADER) >>> (Long.SIZE - TABLE_BITS));
      int number = (table[place] & 0xFF) - 1;
      while (number >= 0 && dictionary[number] != word) {
        place = (place + 1) & (table.length - 1);
        number = (table[place] & 0xFF) - 1;
      }
      if (number < 0) {
        if (size == limit || (size == WORDS_WITHOUT_REPEAT && size == i)) {
          return 0;
        }
        number = size++;
        dictionary[number] = word;
        table[place] = (byte) size;
      }
      numbers[i] = number;
    }
    return size;
  }

  private static void pack(long[] words, int count, Range range, ByteCursor out) {
    assert range.bits <= MAX_PACKED_BITS || range.bits == Long.SIZE : range;
    assert range.shift < Long.SIZE : range;
    out.writeByte(range.shift << MODE_BITS | PACKED);
    out.writeByte(range.bits);
    out.writeSigned(range.min);
    byte[] bytes = out.array;
    int at = out.position;
    int bits = range.bits;
    out.position += (count * bits + Byte.SIZE - 1) / Byte.SIZE;
    if (bits == Long.SIZE) {
      for (int i = 0; i < count; i++) {
        ByteCursor.put(bytes, at + i * Long.BYTES, words[i]);
      }
    } else if (bits > 0) {
      long min = range.min;
      int shift = range.shift;
      long pending = 0;
      int pendingBits = 0;
      for (int i = 0; i < count; i++) {
        long code = (words[i] - min) >>> shift;
        assert code >>> bits == 0 : code + " has over " + bits + " bits";
        pending |= code << pendingBits;
        pendingBits += bits;
        if (pendingBits >= Long.SIZE) {
          ByteCursor.put(bytes, at, pending);
          at += Long.BYTES;
          pendingBits -= Long.SIZE;
          pending = code >>> (bits - pendingBits);
        }
      }
      ByteCursor.put(bytes, at, pending);
    }
  }

  private static void unpack(ByteCursor in, long[] words, int from, int to) {
    int shift = in.readByte() >>> MODE_BITS;
    int bits = in.readByte();
    long min = in.readSigned();
    byte[] bytes = in.array;
    int at = in.position;
    in.position += ((to - from) * bits + Byte.SIZE - 1) / Byte.SIZE;
    if (bits == 0) {
      Arrays.fill(words, from, to, min);
      return;
    }
    long mask = -1L >>> (Long.SIZE - bits);
    for (int i = from, bit = 0; i < to; i++, bit += bits) {
      long code = ByteCursor.get(bytes, at + (bit >>> 3)) >>> (bit & (Byte.SIZE - 1)) & mask;
      words[i] = min + (code << shift);
    }
  }
}
