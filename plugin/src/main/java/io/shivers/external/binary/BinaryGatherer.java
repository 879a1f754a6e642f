package io.shivers.external.binary;

import io.shivers.external.buffer.BatchSource;
import io.shivers.external.buffer.PrefetchSink;
import io.shivers.external.task.SortContext;
import io.shivers.sort.run.Threshold;
import io.shivers.sort.word.KeySorter;

/**
 * Reads a buffer's rows in sorted order, which is random order in memory. The resulting cache
 * misses are the largest cost of a sort. Each group of rows is therefore prefetched in one tight
 * loop, where the misses overlap, before any row is copied.
 */
final class BinaryGatherer implements BatchSource<BinaryBatch> {
  /**
   * The most bytes of a row that are prefetched; the CPU's own prefetcher streams the rest. The
   * loads can run past the end of a row, so every page keeps this many spare bytes at its end.
   */
  static final int MAX_PREFETCH_BYTES = 256;

  private final SortContext context;
  private final KeySorter sorter;
  private final BinaryPages pages;
  private final int fixedLength;
  private final int prefetchBytes;
  private final boolean rowsAreWide;
  private final long[] addresses = new long[Threshold.BATCH_RECORDS.get()];
  private final BinarySelection rows = new BinarySelection();
  private int next;

  private final PrefetchSink prefetched = new PrefetchSink();

  BinaryGatherer(
      SortContext context, KeySorter sorter, BinaryPages pages, int fixedLength, long meanLength) {
    this.context = context;
    this.sorter = sorter;
    this.pages = pages;
    this.fixedLength = fixedLength;
    // Prefetch by the mean length, because reading a row's own length would itself miss the cache.
    this.prefetchBytes =
        (int) Math.min(BinaryKeys.lengthBytes(fixedLength) + meanLength, MAX_PREFETCH_BYTES);
    this.rowsAreWide = meanLength >= Threshold.ZERO_COPY_BYTES.get();
  }

  @Override
  public boolean read(BinaryBatch batch) {
    batch.clear();
    boolean zeroCopy = rowsAreWide && batch.allowsZeroCopy();
    if (next == rows.size()) {
      selectNextRows(zeroCopy ? 1 : prefetchBytes);
    }
    // Always copy a group's last row. It may be the last of the sort, which must stay valid after
    // the sorter closes.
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
