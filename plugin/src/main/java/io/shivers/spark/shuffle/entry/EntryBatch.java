package io.shivers.spark.shuffle.entry;

import io.shivers.external.buffer.PrefetchSink;
import io.shivers.external.buffer.RecordBatch;
import io.shivers.external.buffer.RunHeads;
import io.shivers.sort.key.SortKeys;
import io.shivers.sort.run.Threshold;
import java.util.Comparator;
import org.jspecify.annotations.Nullable;

/** A batch of entries, limited both by their number and by their estimated size. */
final class EntryBatch implements RecordBatch<EntryBatch> {

  /** Objects take more heap than their serialized bytes, so they get a larger target. */
  private static final int MAX_BYTES = 2 * TARGET_BYTES;

  private final EntryKeys keys;
  private final Comparator<Entry> comparator;
  private final SizeModel sizes;
  private Entry[] entries = new Entry[0];
  private int size;
  private long bytes;

  /** The estimated size of each entry. {@link #append} carries it over to the receiving batch. */
  private long bytesPerEntry;

  private final PrefetchSink prefetched = new PrefetchSink();

  EntryBatch(EntryKeys keys, SizeModel sizes) {
    this.keys = keys;
    this.comparator = keys.order().comparator();

    this.sizes = sizes;
  }

  Entry get(int index) {
    return entries[index];
  }

  void add(Entry entry) {
    entries[size++] = entry;
    bytes += bytesPerEntry;
  }

  /** Returns the most entries that the batch can hold, as set when it was last cleared. */
  int capacity() {
    return entries.length;
  }

  /** Prefetches the keys in one short loop, so that their cache misses overlap. */
  void prefetch() {
    int sum = 0;
    for (int i = 0; i < size; i++) {
      sum += entries[i].key instanceof String ? 1 : 0;
    }
    prefetched.consume(sum);
  }

  /**
   * Fails if an inconsistent user comparator has left entries out of order. A pair fails only if
   * comparing it both ways shows that, because comparators that never return 0 are common and
   * harmless.
   */
  void checkOrder() {
    if (keys.order().isCertain()) {
      return;
    }
    for (int i = 1, count = size; i < count; i++) {
      if (comparator.compare(entries[i - 1], entries[i]) > 0
          && comparator.compare(entries[i], entries[i - 1]) < 0) {
        throw new IllegalArgumentException(
            "Comparison method violates its general contract! The key ordering contradicts itself,"
                + " so the keys have no sorted order. Make it transitive, and leave keys unchanged"
                + " while they are sorted.");
      }
    }
  }

  @Override
  public int size() {
    return size;
  }

  @Override
  public long bytes() {
    return bytes;
  }

  @Override
  public boolean isFull() {
    return size == entries.length || bytes >= MAX_BYTES;
  }

  @Override
  public void clear() {
    clear(Threshold.BATCH_RECORDS.get());
  }

  /**
   * Empties the batch, to hold at most {@code limit} buffered entries of the estimated mean size.
   */
  void clear(int limit) {
    clear(limit, sizes.bytesPerEntry());
  }

  /** Empties the batch, to take at most {@code limit} entries of a mean size. */
  void clear(int limit, long meanBytes) {
    // Stores into a new array cost the collector less than stores into an old one.
    entries = new Entry[(int) Math.min(limit, Math.max(1, MAX_BYTES / Math.max(1, meanBytes)))];
    size = 0;
    bytes = 0;
    bytesPerEntry = meanBytes;
  }

  /** Takes note that the entries are at least this large in all, whatever the mean suggests. */
  void weighAtLeast(long total) {
    bytes = Math.max(bytes, total);
    bytesPerEntry = bytes / size;
  }

  @Override
  public void append(EntryBatch source, int index) {
    entries[size++] = source.entries[index];
    bytes += source.bytesPerEntry;
  }

  @Override
  public SortKeys selectKeys() {
    keys.select(this);
    return keys;
  }

  @Override
  public int compare(int index, EntryBatch other, int otherIndex) {
    return comparator.compare(entries[index], other.entries[otherIndex]);
  }

  @Override
  public RunHeads<EntryBatch> newHeads(int runs) {
    Comparator<@Nullable Object> ordering = keys.order().keyComparator();
    if (ordering == null) {
      return RunHeads.inBatches(runs);
    }
    @Nullable Object[] heads = new Object[runs];
    return new RunHeads<>() {
      @Override
      public void set(int run, EntryBatch batch, int index) {
        heads[run] = batch.entries[index].key;
      }

      @Override
      public int compare(int run, int other) {
        return ordering.compare(heads[run], heads[other]);
      }
    };
  }
}
