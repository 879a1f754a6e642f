package io.shivers.spark.columnar;

import java.util.Arrays;

/**
 * Stores a group of unsafe rows column by column. Offsets and padding are left out, and every
 * column of words goes through the {@link LongColumnCodec}. The payload holds, in this order:
 *
 * <ol>
 *   <li>for each field that points to a value, the lengths plus one, or 0 for an empty slot;
 *   <li>each word of the bit set of nulls, and each field that is in its slot;
 *   <li>for each field that points to a value, the values. Their leading words are columns of their
 *       own for as long as those are short, which takes out shared prefixes and makes a dictionary
 *       of short strings. The rest of each value follows, end to end.
 * </ol>
 */
final class ColumnEncoder {
  /** Marks the end of a field's leading words, and says how the rest of its values are stored. */
  static final int REST_AS_IS = 0;

  static final int REST_AS_HEX = 1;
  static final int LEADING_WORD = 2;

  /** A leading word of longer values is worth a column if it takes no more bits than this. */
  private static final int MAX_LEADING_BITS = 12;

  private static final int MAX_LEADING_WORDS = 16;

  /** Up to this length, copying by words is over before {@code System.arraycopy} has started. */
  static final int MAX_SHORT_COPY = 64;

  private final RowShape shape;
  private final LongColumnCodec codec = new LongColumnCodec();

  private long[] words = {};
  private int[] ends = {};

  /** For each pointer field and row, where the value is in the rows' array, and its length. */
  private int[] valueStarts = {};

  private int[] valueLengths = {};

  ColumnEncoder(RowShape shape) {
    this.shape = shape;
  }

  /**
   * Appends the payload for a row group. Returns false, having appended junk, if a row is not laid
   * out as the shape says, and so could not be rebuilt byte for byte.
   */
  boolean encode(RowGroup group, ByteCursor out) {
    int count = group.size;
    int pointers = shape.pointerOffsets.length;
    if (words.length < count) {
      words = new long[Math.min(RowGroup.MAX_ROWS, 2 * count)];
      ends = new int[words.length];
    }
    if (valueStarts.length < pointers * count) {
      valueStarts = new int[2 * pointers * count];
      valueLengths = new int[valueStarts.length];
    }
    for (int row = 0; row < count; row++) {
      if (group.lengths[row] < shape.fixedBytes) {
        return false;
      }
      ends[row] = shape.fixedBytes;
    }
    for (int field = 0; field < pointers; field++) {
      if (!encodeLengths(group, field, out)) {
        return false;
      }
    }
    if (!Arrays.equals(ends, 0, count, group.lengths, 0, count)) {
      return false;
    }
    for (int offset : shape.wordOffsets) {
      readSlots(group, offset);
      codec.encode(words, count, out);
    }
    for (int field = 0; field < pointers; field++) {
      if (!encodeValues(group.data, field * count, count, out)) {
        return false;
      }
    }
    return true;
  }

  private void readSlots(RowGroup group, int offset) {
    byte[] data = group.data;
    int[] starts = group.starts;
    long[] slots = words;
    for (int row = 0, count = group.size; row < count; row++) {
      slots[row] = ByteCursor.getSlot(data, starts[row] + offset);
    }
  }

  /** Each value must start where the one before it in its row ends. */
  private boolean encodeLengths(RowGroup group, int field, ByteCursor out) {
    readSlots(group, shape.pointerOffsets[field]);
    boolean reserved = shape.isReserved[field];
    int count = group.size;
    int first = field * count;
    for (int row = 0; row < count; row++) {
      long slot = words[row];
      int end = ends[row];
      long length = slot - ((long) end << Integer.SIZE);
      if (slot != 0 && (length < 0 || length > RowGroup.MAX_BYTES)) {
        return false;
      }
      int code = slot == 0 ? 0 : (int) length + 1;
      int space = RowShape.space(code, reserved);
      words[row] = code;
      valueStarts[first + row] = group.starts[row] + end;
      valueLengths[first + row] = RowShape.storedLength(code, reserved);
      ends[row] = end + space;
    }
    codec.encode(words, count, out);
    return true;
  }

  private boolean encodeValues(byte[] data, int first, int count, ByteCursor out) {
    int longest = 0;
    int total = 0;
    long padding = 0;
    for (int i = first; i < first + count; i++) {
      int length = valueLengths[i];
      longest = Math.max(longest, length);
      total += length;
      int partBits = length % Long.BYTES * Byte.SIZE;
      if (partBits != 0) {
        padding |= ByteCursor.get(data, valueStarts[i] + (length & -Long.BYTES)) >>> partBits;
      }
    }
    if (padding != 0) {
      return false;
    }
    int done = 0;
    while (done < Math.min(longest, MAX_LEADING_WORDS * Long.BYTES)
        && encodeLeadingWord(data, first, count, done, longest, out)) {
      done += Long.BYTES;
    }
    out.ensure(1 + total);
    int mark = out.position++;
    if (done < longest) {
      copyRest(data, first, count, done, out);
    }
    int length = out.position - mark - 1;
    boolean hex = HexCodec.isHex(out.array, mark + 1, length);
    out.array[mark] = (byte) (hex ? REST_AS_HEX : REST_AS_IS);
    if (hex) {
      HexCodec.pack(out.array, mark + 1, length);
      out.position = mark + 1 + HexCodec.packedLength(length);
    }
    return true;
  }

  private boolean encodeLeadingWord(
      byte[] data, int first, int count, int offset, int longest, ByteCursor out) {
    int reaching = 0;
    for (int row = 0; row < count; row++) {
      boolean reaches = offset < valueLengths[first + row];
      words[row] = reaches ? ByteCursor.get(data, valueStarts[first + row] + offset) : 0;
      reaching += reaches ? 1 : 0;
    }
    // Every row pays for a column, even one whose value has ended.
    int maxBits =
        (longest <= Long.BYTES ? longest * Byte.SIZE : MAX_LEADING_BITS) * reaching / count;
    out.ensure(1);
    out.writeByte(LEADING_WORD);
    if (codec.tryEncode(words, count, maxBits, out)) {
      return true;
    }
    out.position--;
    return false;
  }

  private void copyRest(byte[] data, int first, int count, int skipped, ByteCursor out) {
    byte[] bytes = out.array;
    int at = out.position;
    for (int i = first; i < first + count; i++) {
      int from = valueStarts[i] + skipped;
      int length = Math.max(0, valueLengths[i] - skipped);
      if (length > MAX_SHORT_COPY) {
        System.arraycopy(data, from, bytes, at, length);
      } else {
        for (int done = 0; done < length; done += Long.BYTES) {
          ByteCursor.put(bytes, at + done, ByteCursor.get(data, from + done));
        }
      }
      at += length;
    }
    out.position = at;
  }
}
