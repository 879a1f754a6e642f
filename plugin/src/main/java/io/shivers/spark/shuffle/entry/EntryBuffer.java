package io.shivers.spark.shuffle.entry;

import io.shivers.external.buffer.BatchSource;
import io.shivers.external.buffer.SortBuffer;
import io.shivers.external.buffer.SortedRun;
import io.shivers.external.buffer.SpillFormat;
import io.shivers.external.memory.SorterMemory;
import io.shivers.external.task.SortContext;
import java.io.IOException;
import org.apache.spark.serializer.Serializer;

/**
 * Buffers entries, and reserves execution memory for their estimated size. A subclass adds the
 * entries.
 */
abstract sealed class EntryBuffer implements SortBuffer<EntryBatch>
    permits AppendingBuffer, CombiningBuffer {
  /**
   * The most entries in a buffer. This keeps record addresses and the hash table's size within an
   * int.
   */
  private static final int MAX_ENTRIES = 1 << 28;

  /** Memory is reserved 1/16 of the buffer's size ahead, and at least {@link #MIN_STEP} ahead. */
  private static final int STEP_DIVISOR = 16;

  private static final long MIN_STEP = 64 * 1024;

  final SortContext context;
  private final EntrySpillFormat format;

  final EntryChunks entries = new EntryChunks();
  private final EntryKeys keys;

  final SizeModel sizes;
  final EntryRuns runs;

  /** The records taken in, including those that were combined into an existing entry. */
  long inputs;

  /** The buffer has room while it is below both {@code maxInputs} and {@code maxBytes}. */
  private long maxInputs;

  private long maxBytes;

  /** Whether the user's ordering or aggregator is running: see {@link #isUpdating}. */
  boolean updating;

  /** Creates a buffer that reserves {@code workingBytes} for each entry, to sort or index it. */
  EntryBuffer(SortContext context, Serializer serializer, EntryOrder order, int workingBytes) {
    this.context = context;
    this.format = new EntrySpillFormat(serializer, order.isByTag());

    this.keys = new EntryKeys(order, entries);

    this.sizes = new SizeModel(entries, workingBytes + EntryChunks.BYTES_PER_ENTRY);
    this.runs = new EntryRuns(context, entries, keys, this::newBatch);
  }

  boolean hasRoom() {
    return inputs < maxInputs && sizes.bytes() < maxBytes;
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
  public SortedRun<EntryBatch> sort(long records) throws IOException {
    SortedRun<EntryBatch> run = runs.sort((int) records);
    // Reading counts as sort time, because ties are broken and chunks are merged lazily.
    BatchSource<EntryBatch> timed =
        batch -> {
          long start = System.nanoTime();
          boolean found = run.records().read(batch);
          context.countSortingSince(start);
          return found;
        };
    return new SortedRun<>(timed, run.statistics());
  }

  /**
   * Returns whether the last sort has already checked every pair of neighbours with the ordering.
   */
  boolean isConfirmed() {
    return runs.isConfirmed();
  }

  @Override
  public void clear() {
    runs.clear();
    sizes.clear();
    inputs = 0;
    requireGrow();
  }

  /** Makes {@link #hasRoom} false until {@link #grow} has reserved memory again. */
  final void requireGrow() {
    maxInputs = 0;
  }
}
