package io.shivers.spark.shuffle;

import io.shivers.external.BatchSource;
import io.shivers.external.MemoryRuns;
import io.shivers.external.RecordBatch;
import io.shivers.external.SortBuffer;
import io.shivers.external.SortContext;
import io.shivers.external.SortedRun;
import io.shivers.sort.KeySorter;
import io.shivers.sort.ObjectSorter;
import java.io.IOException;
import java.util.Arrays;
import org.apache.spark.serializer.SerializerInstance;
import org.jspecify.annotations.Nullable;

/**
 * Buffers entries. If their keys have digits, the whole buffer is sorted by key words. If not, each
 * chunk is sorted with the comparator as it fills, while its objects are still in cache, and a
 * tournament merges the chunks.
 */
final class EntryBuffer implements SortBuffer<EntryBatch> {
  /** Keeps handles and the hash table's size within an int. */
  private static final int MAX_ENTRIES = 1 << 28;

  /** Memory is reserved in steps of this fraction of what is held, or else {@link #MIN_STEP}. */
  private static final int STEP_DIVISOR = 16;

  private static final long MIN_STEP = 64 * 1024;

  /** Entries that each chunk brings to the merge at once. Hundreds of such lots fit in cache. */
  private static final int MERGE_STEP = 24;

  private final SortContext context;
  private final SerializerInstance serializer;
  private final EntryOrder order;
  private final EntryChunks entries = new EntryChunks();
  private final EntryKeys keys;
  private final HashIndex index = new HashIndex(entries);
  private final SizeModel sizes;
  private int sortedChunks;
  private long inputs;

  /** How many inputs the reserved memory is expected to hold. */
  private long capacity;

  private boolean updating;

  EntryBuffer(
      SortContext context, SerializerInstance serializer, EntryOrder order, boolean combining) {
    this.context = context;
    this.serializer = serializer;
    this.order = order;
    this.keys = new EntryKeys(order, entries);
    // The hash table is dropped before the words are made, so they share an allowance.
    int besideEntry = combining ? HashIndex.BYTES_PER_ENTRY : MemoryRuns.WORD_BYTES_PER_RECORD;
    this.sizes = new SizeModel(entries, besideEntry + EntryChunks.BYTES_PER_ENTRY);
  }

  boolean hasRoom() {
    return inputs < capacity;
  }

  /**
   * Returns how many records, up to {@code most}, may be held on the strength of the reservation.
   */
  int readAhead(int most) {
    return (int) Math.max(1, Math.min(most, capacity - inputs));
  }

  void add(Entry entry) {
    order.observe(entry.key);
    entries.add(entry);
    inputs++;
    if (entries.size() % EntryChunks.CHUNK_SIZE == 0 && !order.hasDigits()) {
      updating = true;
      sortChunks();
      updating = false;
    }
  }

  /** Folds a value into its key's entry, and returns whether that entry is a new one. */
  boolean combine(
      @Nullable Object key, int hash, int tag, @Nullable Object value, Combiner combiner) {
    updating = true;
    Entry known = index.find(key, hash, tag);
    if (known != null) {
      known.value = combiner.add().apply(known.value, value);
    } else {
      entries.add(new Entry(key, combiner.create().apply(value), tag));
      index.addLastEntry(hash);
    }
    inputs++;
    updating = false;
    return known == null;
  }

  /**
   * Prepares for {@link #combine} on keys with these hashes, if the buffer has outgrown the cache.
   */
  void prefetch(int[] hashes, int count) {
    if (entries.size() > EntryChunks.CHUNK_SIZE) {
      index.prefetch(hashes, count);
    }
  }

  @Override
  public boolean isUpdating() {
    return updating;
  }

  @Override
  public EntryBatch newBatch() {
    return new EntryBatch(keys, serializer, sizes);
  }

  @Override
  public long size() {
    return entries.size();
  }

  @Override
  public boolean grow(long recordBytes) {
    if (inputs == 0) {
      capacity = 1;
      return true;
    }
    sizes.update(inputs);
    long bytes = sizes.bytesAfter(inputs);
    if (inputs >= context.settings().spillRecords()
        || bytes >= context.settings().spillBytes()
        || entries.size() >= MAX_ENTRIES) {
      return false;
    }
    long step = Math.max(MIN_STEP, bytes / STEP_DIVISOR);
    long shortfall = bytes + step - context.memory().bufferBytes();
    if (shortfall > step / 2 && !context.memory().reserve(shortfall)) {
      return false;
    }
    long limit = Math.min(context.settings().spillRecords(), inputs + MAX_ENTRIES - entries.size());
    capacity = Math.min(limit, sizes.inputsWithin(context.memory().bufferBytes(), inputs));
    return true;
  }

  @Override
  public SortedRun<EntryBatch> sort() throws IOException {
    index.clear();
    MemoryRuns<EntryBatch> runs = new MemoryRuns<>(context, this::newBatch);
    if (order.hasDigits()) {
      int[] listed = {0};
      runs.addSortedByWords(
          entries.size(), array -> Arrays.setAll(array, i -> listed[0]++), keys, this::gatherer);
    } else {
      sortChunks();
      addChunkRuns(runs);
    }
    return runs.merge();
  }

  @Override
  public void clear() {
    entries.clear();
    index.clear();
    sizes.reset();
    sortedChunks = 0;
    inputs = 0;
    capacity = 0;
  }

  private void sortChunks() {
    for (; sortedChunks < entries.chunkCount(); sortedChunks++) {
      context.task().killTaskIfInterrupted();
      ObjectSorter.sort(
          entries.chunk(sortedChunks),
          0,
          entries.chunkLength(sortedChunks),
          order.comparator(),
          context.settings().sortPolicy(),
          context.stats());
    }
  }

  /** Adds the sorted chunks as runs. Those that follow on from one another make one run. */
  private void addChunkRuns(MemoryRuns<EntryBatch> runs) {
    int start = 0;
    while (start < entries.size()) {
      int end = start;
      do {
        end = Math.min(entries.size(), end + EntryChunks.CHUNK_SIZE);
      } while (end < entries.size()
          && order.comparator().compare(entries.get(end), entries.get(end - 1)) >= 0);
      int step = end - start == entries.size() ? RecordBatch.MAX_RECORDS : MERGE_STEP;
      runs.add(new Scanner(start, end, step), (long) end - start);
      start = end;
    }
  }

  private BatchSource<EntryBatch> gatherer(KeySorter sorter) {
    long[] handles = new long[RecordBatch.MAX_RECORDS];
    return batch -> {
      batch.clear();
      int count = sorter.read(handles, batch.capacity());
      for (int i = 0; i < count; i++) {
        batch.add(entries.get((int) handles[i]));
      }
      batch.prefetch();
      return count > 0;
    };
  }

  /** Reads a range of entries that is in order, at most {@code step} at a time. */
  private final class Scanner implements BatchSource<EntryBatch> {
    private final int end;
    private final int step;
    private int next;

    Scanner(int start, int end, int step) {
      this.next = start;
      this.end = end;
      this.step = step;
    }

    @Override
    public boolean read(EntryBatch batch) {
      batch.clear(Math.min(step, end - next));
      while (!batch.isFull()) {
        batch.add(entries.get(next++));
      }
      batch.prefetch();
      // Comparing reaches the parts of a key that touching it does not, such as a string's bytes.
      batch.checkOrder();
      return batch.size() > 0;
    }
  }
}
