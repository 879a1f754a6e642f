package io.shivers.spark.columnar;

import io.shivers.spark.batch.RowBatch;
import java.util.Arrays;

/** Rebuilds the rows that a {@link ColumnEncoder} has stored. */
final class ColumnDecoder {
  private final RowShape shape;
  private final LongColumnCodec codec = new LongColumnCodec();
  private final ByteCursor unpackedHex = new ByteCursor();

  private long[] words = {};
  private int[] ends = {};
  private int[] valueStarts = {};
  private int[] valueLengths = {};

  /** For each pointer field and row, the length plus one, or 0 for an empty slot. */
  private int[] lengthCodes = {};

  ColumnDecoder(RowShape shape) {
    this.shape = shape;
  }

  /** Refills a batch from a payload whose checksum has been verified. */
  void decode(ByteCursor in, int count, RowBatch batch) {
    int pointers = shape.pointerOffsets.length;
    if (words.length < count) {
      words = new long[Math.min(RowGroup.MAX_ROWS, 2 * count)];
      ends = new int[words.length];
      valueStarts = new int[words.length];
      valueLengths = new int[words.length];
    }
    if (lengthCodes.length < pointers * count) {
      lengthCodes = new int[2 * pointers * count];
    }
    Arrays.fill(ends, 0, count, shape.fixedBytes);
    for (int field = 0; field < pointers; field++) {
      codec.decode(in, words, count);
      boolean reserved = shape.isReserved[field];
      for (int row = 0; row < count; row++) {
        lengthCodes[field * count + row] = (int) words[row];
        ends[row] += RowShape.space((int) words[row], reserved);
      }
    }
    batch.layOut(ends, count);
    for (int offset : shape.wordOffsets) {
      codec.decode(in, words, count);
      writeSlots(batch, offset);
    }
    Arrays.fill(ends, 0, count, shape.fixedBytes);
    for (int field = 0; field < pointers; field++) {
      decodePointers(batch, field);
      decodeValues(in, batch.data(), count);
    }
  }

  private void writeSlots(RowBatch batch, int offset) {
    byte[] data = batch.data();
    int[] starts = batch.starts();
    long[] slots = words;
    for (int row = 0, count = batch.size(); row < count; row++) {
      ByteCursor.putSlot(data, starts[row] + offset, slots[row]);
    }
  }

  private void decodePointers(RowBatch batch, int field) {
    boolean reserved = shape.isReserved[field];
    int[] starts = batch.starts();
    for (int row = 0, count = batch.size(); row < count; row++) {
      int code = lengthCodes[field * count + row];
      int end = ends[row];
      int space = RowShape.space(code, reserved);
      words[row] = code == 0 ? 0 : (long) end << Integer.SIZE | (code - 1);
      valueStarts[row] = starts[row] + end;
      valueLengths[row] = RowShape.storedLength(code, reserved);
      ends[row] = end + space;
    }
    writeSlots(batch, shape.pointerOffsets[field]);
  }

  private void decodeValues(ByteCursor in, byte[] data, int count) {
    int done = 0;
    int mark = in.readByte();
    for (; mark == ColumnEncoder.LEADING_WORD; mark = in.readByte(), done += Long.BYTES) {
      codec.decode(in, words, count);
      for (int row = 0; row < count; row++) {
        if (done < valueLengths[row]) {
          ByteCursor.put(data, valueStarts[row] + done, words[row]);
        }
      }
    }
    int total = 0;
    for (int row = 0; row < count; row++) {
      total += Math.max(0, valueLengths[row] - done);
    }
    if (mark == ColumnEncoder.REST_AS_HEX) {
      unpackedHex.ensure(total);
      HexCodec.unpack(in.array, in.position, unpackedHex.array, total);
      copyRest(unpackedHex.array, 0, data, count, done);
      in.position += HexCodec.packedLength(total);
    } else if (total > 0) {
      copyRest(in.array, in.position, data, count, done);
      in.position += total;
    }
  }

  private void copyRest(byte[] bytes, int start, byte[] data, int count, int skipped) {
    int at = start;
    for (int row = 0; row < count; row++) {
      int to = valueStarts[row] + skipped;
      int length = valueLengths[row] - skipped;
      if (length <= 0) {
        continue;
      }
      int last = (length - 1) & -Long.BYTES;
      if (length > ColumnEncoder.MAX_SHORT_COPY) {
        System.arraycopy(bytes, at, data, to, last);
      } else {
        for (int done = 0; done < last; done += Long.BYTES) {
          ByteCursor.put(data, to + done, ByteCursor.get(bytes, at + done));
        }
      }
      long withoutPadding = -1L >>> ((last + Long.BYTES - length) * Byte.SIZE);
      ByteCursor.put(data, to + last, ByteCursor.get(bytes, at + last) & withoutPadding);
      at += length;
    }
  }
}
