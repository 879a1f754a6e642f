package io.shivers.spark.shuffle.entry;

import io.shivers.external.buffer.BatchSource;
import io.shivers.external.buffer.SortBuffer;
import io.shivers.external.buffer.SortedRun;
import io.shivers.external.buffer.SpillFormat;
import io.shivers.external.memory.SorterMemory;
import io.shivers.external.merge.MemoryRuns;
import io.shivers.external.task.SortContext;
import java.io.IOException;
import org.apache.spark.serializer.Serializer;
import org.jspecify.annotations.Nullable;

/** Buffers entries, and reserves the heap that they are estimated to take. */
final class EntryBuffer implements SortBuffer<EntryBatch> {
  /** Keeps handles and the hash table's size within an int. */
  private static final int MAX_ENTRIES = 1 << 28;

  /** Memory is reserved in steps of this fraction of what is held, or else {@link #MIN_STEP}. */
  private static final int STEP_DIVISOR = 16;

  private static final long MIN_STEP = 64 * 1024;

  private final SortContext context;
  private final EntrySpillFormat format;
  private final EntryOrder order;
  private final boolean combining;
  private final EntryChunks entries = new EntryChunks();
  private final EntryKeys keys;
  private final HashIndex index = new HashIndex(entries);
  private final SizeModel sizes;
  private final EntryRuns runs;
  private long inputs;

  /** The buffer has room while it is below both of these. */
  private long maxInputs;

  private long maxBytes;

  private boolean updating;

  EntryBuffer(SortContext context, Serializer serializer, EntryOrder order, boolean combining) {
    this.context = context;
    this.format = new EntrySpillFormat(serializer, order.isByTag());
    this.order = order;
    this.keys = new EntryKeys(order, entries);
    // The hash table is dropped before the words are made, so they share an allowance.
    int besideEntry = combining ? HashIndex.BYTES_PER_ENTRY : MemoryRuns.WORD_BYTES_PER_RECORD;
    this.sizes = new SizeModel(entries, besideEntry + EntryChunks.BYTES_PER_ENTRY);
    this.runs = new EntryRuns(context, entries, keys, this::newBatch);
    this.combining = combining;
  }

  boolean hasRoom() {
    return inputs < maxInputs && sizes.bytes() < maxBytes;
  }

  void add(Entry entry) {
    order.observe(entry.key);
    entries.add(entry);
    sizes.entryAdded(entry);
    inputs++;
    if (entries.size() % EntryChunks.CHUNK_SIZE == 0 && !order.hasDigits()) {
      long start = System.nanoTime();
      updating = true;
      runs.sortFullChunks();
      context.countSortingSince(start);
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
      sizes.entryUpdated(value);
    } else {
      Entry entry = new Entry(key, combiner.create().apply(value), tag);
      entries.add(entry);
      sizes.entryAdded(entry);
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
    return new EntryBatch(keys, sizes);
  }

  @Override
  public SpillFormat<EntryBatch> spillFormat() {
    return format;
  }

  @Override
  public boolean outlivesTask() {
    return true;
  }

  @Override
  public long size() {
    return entries.size();
  }

  @Override
  public boolean grow(long recordBytes) {
    long bytes = sizes.bytes();
    if (context.settings().forcesSpill(inputs, bytes) || entries.size() >= MAX_ENTRIES) {
      return false;
    }
    SorterMemory memory = context.memory();
    long shortfall = bytes + Math.max(MIN_STEP, bytes / STEP_DIVISOR) - memory.bufferBytes();
    if (shortfall > 0 && !memory.reserveForObjects(shortfall) && inputs > 0) {
      return false;
    }
    maxBytes = Math.min(memory.bufferBytes(), context.settings().spillBytes());
    maxInputs = Math.min(context.settings().spillRecords(), inputs + MAX_ENTRIES - entries.size());
    return true;
  }

  @Override
  public long olderHalf() {
    int chunks = entries.chunkCount() / 2;
    return combining || chunks == 0 ? size() : (long) chunks * EntryChunks.CHUNK_SIZE;
  }

  @Override
  public SortedRun<EntryBatch> sort(long records) throws IOException {
    index.clear();
    SortedRun<EntryBatch> run = runs.sort((int) records);
    // Part of the work is left for the reading.
    BatchSource<EntryBatch> timed =
        batch -> {
          long start = System.nanoTime();
          boolean found = run.records().read(batch);
          context.countSortingSince(start);
          return found;
        };
    return new SortedRun<>(timed, run.statistics());
  }

  /** Returns whether the ordering has confirmed every pair of neighbours in the last sort. */
  boolean isConfirmed() {
    return runs.isConfirmed();
  }

  @Override
  public void drop(long records) {
    int chunks = (int) (records / EntryChunks.CHUNK_SIZE);
    runs.dropFirstChunks(chunks);
    sizes.chunksDropped(chunks);
    context.memory().unreserve(Math.max(0, context.memory().bufferBytes() - sizes.bytes()));
    inputs -= records;
    maxInputs = 0;
  }

  @Override
  public void clear() {
    runs.clear();
    index.clear();
    sizes.clear();
    inputs = 0;
    maxInputs = 0;
  }
}
