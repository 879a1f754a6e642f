package io.shivers.spark.columnar;

import io.shivers.annotation.Internal;
import io.shivers.sort.run.Threshold;

/**
 * The rows that are encoded together: a view of rows that lie anywhere in one array. The view owns
 * nothing, and is reused for each group.
 */
@Internal
public final class RowGroup {
  public static final int MAX_ROWS = Threshold.GROUP_ROWS.standard();

  /** Only a group of one row may be larger. */
  public static final int MAX_BYTES = Threshold.GROUP_BYTES.standard();

  byte[] data = {};
  int[] starts = {};
  int[] lengths = {};
  int size;
  private int bytes;

  /** Creates an empty view. */
  public RowGroup() {}

  /** Empties the view, to take up to {@code rows} rows of an array. */
  public void clear(byte[] array, int rows) {
    assert rows <= MAX_ROWS;
    if (starts.length < rows) {
      starts = new int[Math.min(MAX_ROWS, 2 * rows)];
      lengths = new int[starts.length];
    }
    data = array;
    size = 0;
    bytes = 0;
  }

  public void add(int start, int length) {
    starts[size] = start;
    lengths[size++] = length;
    bytes += length;
  }

  public int size() {
    return size;
  }

  /** Returns the sum of the rows' lengths. */
  public int bytes() {
    return bytes;
  }

  public int length(int row) {
    return lengths[row];
  }

  /** Appends a row's bytes, for which there must be room. */
  public void copy(int row, ByteCursor out) {
    System.arraycopy(data, starts[row], out.array, out.position, lengths[row]);
    out.position += lengths[row];
  }

  /** Returns in how many of its first {@code maxBytes} a row differs from the next. */
  public int differences(int row, int maxBytes) {
    int count = 0;
    for (int i = Math.min(maxBytes, Math.min(lengths[row], lengths[row + 1])) - 1; i >= 0; i--) {
      count += data[starts[row] + i] == data[starts[row + 1] + i] ? 0 : 1;
    }
    return count;
  }
}
