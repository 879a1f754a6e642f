package io.shivers.external.binary;

import io.shivers.external.buffer.BatchSource;
import io.shivers.external.buffer.PrefetchSink;
import io.shivers.external.buffer.RecordBatch;
import io.shivers.external.task.SortContext;
import io.shivers.sort.word.KeySorter;

/**
 * Reads a buffer's rows out in sorted order, which is a random order in memory. The cache misses
 * are the largest cost of a sort, so they are taken first, in a loop tight enough to overlap them.
 */
final class BinaryGatherer implements BatchSource<BinaryBatch> {
  /**
   * How far into a row its lines are fetched; the processor streams the rest by itself. That may be
   * past the row's end, so every page has this much to spare.
   */
  static final int MAX_PREFETCH_BYTES = 256;

  /** Copying a row of this length takes about as long as a call to the sorter for it alone. */
  private static final int MIN_ZERO_COPY_BYTES = 384;

  private final SortContext context;
  private final KeySorter sorter;
  private final BinaryPages pages;
  private final int fixedLength;
  private final int prefetchBytes;
  private final boolean rowsAreWide;
  private final long[] addresses = new long[RecordBatch.MAX_RECORDS];
  private final BinarySelection rows = new BinarySelection();
  private int next;

  private final PrefetchSink prefetched = new PrefetchSink();

  BinaryGatherer(
      SortContext context, KeySorter sorter, BinaryPages pages, int fixedLength, long meanLength) {
    this.context = context;
    this.sorter = sorter;
    this.pages = pages;
    this.fixedLength = fixedLength;
    // A row's own length is behind a miss, so this goes by the usual one.
    this.prefetchBytes =
        (int) Math.min(BinaryKeys.lengthBytes(fixedLength) + meanLength, MAX_PREFETCH_BYTES);
    this.rowsAreWide = meanLength >= MIN_ZERO_COPY_BYTES;
  }

  @Override
  public boolean read(BinaryBatch batch) {
    batch.clear();
    boolean zeroCopy = rowsAreWide && batch.allowsZeroCopy();
    if (next == rows.size()) {
      selectNextRows(zeroCopy ? 1 : prefetchBytes);
    }
    // The last row is copied, so that it outlives the sorter.
    if (zeroCopy && next + 1 < rows.size()) {
      pinAndPointTo(next++, batch);
    } else {
      next = batch.addAll(rows, next);
    }
    return batch.size() > 0;
  }

  private void selectNextRows(int bytesToFetch) {
    long start = System.nanoTime();
    rows.select(pages, addresses, 0, sorter.read(addresses, addresses.length), -1);
    next = 0;
    int first = -BinaryKeys.lengthBytes(fixedLength);
    prefetched.consume(rows.touch(first, first + bytesToFetch - 1));
    context.countSortingSince(start);
  }

  private void pinAndPointTo(int index, BinaryBatch batch) {
    Object base = rows.base(index);
    long offset = rows.offset(index);
    context.memory().pin(pages.page(addresses[index]));
    batch.pointTo(base, offset, BinaryKeys.lengthAt(base, offset, fixedLength));
  }
}
