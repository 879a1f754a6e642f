package io.shivers.external.merge;

import io.shivers.external.buffer.RecordBatch;
import io.shivers.sort.key.SortKeys;

/** Records that are each one {@code long}, which is also their key. An address is an index. */
final class LongKeys implements RecordBatch<LongKeys>, SortKeys {
  private final long[] keys;
  private final long[] selected = new long[MAX_SELECTED];
  private int size;
  private int selectedCount;

  /** An empty batch. */
  LongKeys() {
    this.keys = new long[MAX_RECORDS];
  }

  /** The keys of a whole input. */
  LongKeys(long[] keys) {
    this.keys = keys;
    this.size = keys.length;
  }

  void fill(long[] source, int from, int count) {
    System.arraycopy(source, from, keys, 0, count);
    size = count;
  }

  @Override
  public int size() {
    return size;
  }

  @Override
  public long bytes() {
    return (long) size * Long.BYTES;
  }

  @Override
  public boolean isFull() {
    return size == keys.length;
  }

  @Override
  public void clear() {
    size = 0;
  }

  @Override
  public void append(LongKeys source, int index) {
    keys[size++] = source.keys[index];
  }

  @Override
  public SortKeys selectKeys() {
    System.arraycopy(keys, 0, selected, 0, size);
    selectedCount = size;
    return this;
  }

  @Override
  public int compare(int index, LongKeys other, int otherIndex) {
    return Long.compare(keys[index], other.keys[otherIndex]);
  }

  @Override
  public int columns() {
    return 1;
  }

  @Override
  public boolean isComplete() {
    return true;
  }

  @Override
  public boolean isText(int column) {
    return false;
  }

  @Override
  public void select(long[] words, int from, int count, long addressMask) {
    for (int i = 0; i < count; i++) {
      selected[i] = keys[(int) (words[from + i] & addressMask)];
    }
    selectedCount = count;
  }

  @Override
  public boolean read(int column, int depth, long[] digits) {
    System.arraycopy(selected, 0, digits, 0, selectedCount);
    return false;
  }

  @Override
  public int compare(long leftAddress, long rightAddress) {
    return compare((int) leftAddress, this, (int) rightAddress);
  }
}
