package io.shivers.external.binary;

import io.shivers.annotation.Internal;
import io.shivers.sort.key.SortKeys;
import org.apache.spark.unsafe.Platform;

/** The keys of rows that lie in one array. A row's address is its index in {@code starts}. */
@Internal
public final class ArrayKeys implements SortKeys {
  private final BinaryKeys keys;
  private final byte[] rows;
  private final int[] starts;
  private final int[] selected = new int[MAX_SELECTED];

  /** The rows have no lengths before them, so {@code keys} must have a fixed length. */
  public ArrayKeys(BinaryKeys keys, byte[] rows, int[] starts) {
    assert keys.fixedLength() != BinaryKeys.VARIABLE;
    this.keys = keys;
    this.rows = rows;
    this.starts = starts;
  }

  @Override
  public int columns() {
    return keys.columns();
  }

  @Override
  public boolean isComplete() {
    return keys.isComplete();
  }

  @Override
  public boolean isText(int column) {
    return keys.isText(column);
  }

  @Override
  public void select(long[] words, int from, int count, long addressMask) {
    for (int i = 0; i < count; i++) {
      selected[i] = starts[(int) (words[from + i] & addressMask)];
    }
    keys.select(rows, selected, count);
  }

  @Override
  public boolean read(int column, int depth, long[] digits) {
    return keys.read(column, depth, digits);
  }

  @Override
  public int compare(long left, long right) {
    return keys.compareRows(rows, offset(left), rows, offset(right));
  }

  private long offset(long address) {
    return (long) Platform.BYTE_ARRAY_OFFSET + starts[(int) address];
  }
}
