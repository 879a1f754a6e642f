package io.shivers.spark.shuffle.entry;

import io.shivers.external.merge.MemoryRuns;
import io.shivers.external.task.SortContext;
import org.apache.spark.serializer.Serializer;

/** A buffer that keeps one entry for each record, in input order. It can spill its older half. */
final class AppendingBuffer extends EntryBuffer {
  private final EntryOrder order;

  AppendingBuffer(SortContext context, Serializer serializer, EntryOrder order) {
    super(context, serializer, order, MemoryRuns.WORD_BYTES_PER_RECORD);
    this.order = order;
  }

  /** Adds an entry. If the keys have no digits, a chunk is sorted as soon as it is full. */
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

  @Override
  public long olderHalf() {
    int chunks = entries.chunkCount() / 2;
    return chunks == 0 ? size() : (long) chunks * EntryChunks.CHUNK_SIZE;
  }

  @Override
  public void drop(long records) {
    int chunks = (int) (records / EntryChunks.CHUNK_SIZE);
    runs.dropFirstChunks(chunks);
    sizes.chunksDropped(chunks);
    context.memory().unreserve(Math.max(0, context.memory().bufferBytes() - sizes.bytes()));
    inputs -= records;
    requireGrow();
  }
}
