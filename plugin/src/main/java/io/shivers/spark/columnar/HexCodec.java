package io.shivers.spark.columnar;

/**
 * Halves text that is all lower-case hexadecimal digits, such as digests and ids. Spark's default
 * codec has no entropy coding, and leaves such text as it is.
 */
final class HexCodec {
  private static final long ONES = 0x0101010101010101L;
  private static final long LOW_NIBBLES = 0x0F0F0F0F0F0F0F0FL;

  /** Shorter text is not worth looking at. */
  private static final int MIN_LENGTH = 64;

  private HexCodec() {}

  static boolean isHex(byte[] text, int from, int length) {
    for (int at = from; at + Long.BYTES <= from + length; at += Long.BYTES) {
      long chars = ByteCursor.get(text, at);
      if (toChars(toNibbles(chars)) != chars) {
        return false;
      }
    }
    return length >= MIN_LENGTH;
  }

  /** Returns the length of packed text: four bytes for each whole word, then the rest as it is. */
  static int packedLength(int length) {
    return length / Long.BYTES * Integer.BYTES + length % Long.BYTES;
  }

  /** Packs text in place. */
  static void pack(byte[] text, int from, int length) {
    int words = length / Long.BYTES;
    for (int i = 0; i < words; i++) {
      long nibbles = toNibbles(ByteCursor.get(text, from + i * Long.BYTES));
      // The upper half of this word is overwritten by the next, and has been read already.
      ByteCursor.put(text, from + i * Integer.BYTES, nibbles | nibbles >>> 28);
    }
    System.arraycopy(
        text, from + words * Long.BYTES, text, from + words * Integer.BYTES, length % Long.BYTES);
  }

  /** Unpacks text of {@code length} to the start of {@code text}. */
  static void unpack(byte[] packed, int from, byte[] text, int length) {
    int words = length / Long.BYTES;
    for (int i = 0; i < words; i++) {
      long pairs = ByteCursor.get(packed, from + i * Integer.BYTES) & 0xFFFFFFFFL;
      ByteCursor.put(text, i * Long.BYTES, toChars((pairs | pairs << 28) & LOW_NIBBLES));
    }
    System.arraycopy(
        packed, from + words * Integer.BYTES, text, words * Long.BYTES, length % Long.BYTES);
  }

  /** A letter has bit 6 set, and its low four bits are nine less than its value. */
  private static long toNibbles(long chars) {
    return ((chars & LOW_NIBBLES) + 9 * (chars >>> 6 & ONES)) & LOW_NIBBLES;
  }

  private static long toChars(long nibbles) {
    long isLetter = (nibbles + 6 * ONES) >>> 4 & ONES;
    return nibbles + '0' * ONES + ('a' - '0' - 10) * isLetter;
  }
}
