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

  private static final long LOW_SEVEN_BITS = 0x7F7F7F7F7F7F7F7FL;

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

  /** Returns in how many bytes a row differs from the next, as far as both have whole words. */
  public int differences(int row) {
    int count = 0;
    for (int i = 0; i + Long.BYTES <= Math.min(lengths[row], lengths[row + 1]); i += Long.BYTES) {
      long bits = ByteCursor.get(data, starts[row] + i) ^ ByteCursor.get(data, starts[row + 1] + i);
      // The sum carries into a byte's top bit if any of its other bits is set.
      count += Long.bitCount((((bits & LOW_SEVEN_BITS) + LOW_SEVEN_BITS) | bits) & ~LOW_SEVEN_BITS);
    }
    return count;
  }
}
