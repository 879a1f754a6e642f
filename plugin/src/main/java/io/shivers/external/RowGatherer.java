package io.shivers.external;

import io.shivers.sort.KeySorter;
import org.apache.spark.unsafe.Platform;

/**
 * Copies a buffer's rows out in sorted order, which is a random order in memory. The cache misses
 * are the largest cost of a sort, so they are taken first, in a loop tight enough to overlap them.
 */
final class RowGatherer implements BatchSource<RowBatch> {
  private final KeySorter sorter;
  private final RowPages pages;
  private final int fixedLength;
  private final int shortestRow;
  private final long[] handles = new long[RecordBatch.MAX_RECORDS];
  private final RowSelection rows = new RowSelection();
  private int next;

  /** Keeps the compiler from dropping the loads that only warm the cache. */
  @SuppressWarnings("UnusedVariable")
  private int touched;

  RowGatherer(KeySorter sorter, RowPages pages, int fixedLength, int shortestRow) {
    this.sorter = sorter;
    this.pages = pages;
    this.fixedLength = fixedLength;
    this.shortestRow = shortestRow;
  }

  @Override
  public boolean read(RowBatch batch) {
    batch.clear();
    if (next == rows.size()) {
      rows.select(pages, handles, 0, sorter.read(handles, handles.length), -1);
      next = 0;
      touched = prefetch();
    }
    next = batch.addAll(rows, next, fixedLength);
    return batch.size() > 0;
  }

  /** A row's own length is behind a miss, so this goes by the length that every row has. */
  private int prefetch() {
    long first = fixedLength == RowKeys.VARIABLE ? -1 : 0;
    long last = shortestRow - 1L;
    long middle = last / 2;
    int sum = 0;
    for (int i = 0, count = rows.size(); i < count; i++) {
      Object base = rows.base(i);
      long offset = rows.offset(i);
      sum +=
          Platform.getByte(base, offset + first)
              + Platform.getByte(base, offset + middle)
              + Platform.getByte(base, offset + last);
    }
    return sum;
  }
}
