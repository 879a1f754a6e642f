package io.shivers.spark.shuffle.block;

import io.shivers.annotation.Internal;
import java.util.Arrays;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.unsafe.Platform;

/** The rows of one block, anywhere in one array. An encoder or decoder reuses it for each block. */
@Internal
public final class RowBlock {
  byte[] data = {};
  int[] starts = {};
  int[] lengths = {};
  int size;

  /** The sum of the rows' lengths. */
  int bytes;

  RowBlock() {}

  /** Returns the number of rows. */
  public int size() {
    return size;
  }

  /** Points {@code row} at one of the rows. */
  public void point(UnsafeRow row, int index) {
    row.pointTo(data, (long) Platform.BYTE_ARRAY_OFFSET + starts[index], lengths[index]);
  }

  /** Empties the block, to take up to {@code rows}. */
  void clear(int rows) {
    if (starts.length < rows) {
      starts = new int[Math.min(BlockFormat.MAX_ROWS, 2 * rows)];
      lengths = new int[starts.length];
    }
    size = 0;
    bytes = 0;
  }

  /** Adds a row that is in {@link #data} already. */
  void add(int start, int length) {
    starts[size] = start;
    lengths[size++] = length;
    bytes += length;
  }

  /** Adds a row after the others, and returns where to write it. */
  int append(int length) {
    int start = bytes;
    add(start, length);
    makeRoom();
    return start;
  }

  /** Places rows of these lengths end to end, for a decoder to write. */
  void layOut(int[] rowLengths, int count) {
    clear(count);
    int end = 0;
    for (int row = 0; row < count; row++) {
      starts[row] = end;
      lengths[row] = rowLengths[row];
      end += rowLengths[row];
    }
    size = count;
    bytes = end;
    makeRoom();
  }

  private void makeRoom() {
    if (bytes > data.length) {
      data = Arrays.copyOf(data, Math.max(bytes, Math.min(2 * data.length, BlockFormat.MAX_BYTES)));
    }
  }
}
