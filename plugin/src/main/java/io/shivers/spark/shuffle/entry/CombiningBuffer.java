package io.shivers.spark.shuffle.entry;

import io.shivers.external.buffer.SortedRun;
import io.shivers.external.task.SortContext;
import java.io.IOException;
import org.apache.spark.serializer.Serializer;
import org.jspecify.annotations.Nullable;

/** A hash aggregation buffer, which keeps one entry for each distinct key. It spills whole. */
final class CombiningBuffer extends EntryBuffer {
  private final Combiner combiner;
  private final HashIndex index = new HashIndex(entries);

  CombiningBuffer(SortContext context, Serializer serializer, Combiner combiner) {
    // The index's reservation also covers the key words, because sort() drops the index first.
    super(context, serializer, EntryOrder.byTag(), HashIndex.BYTES_PER_ENTRY);
    this.combiner = combiner;
  }

  /** Combines a value into its key's entry. Returns whether the key is new to the buffer. */
  boolean combine(@Nullable Object key, int hash, int tag, @Nullable Object value) {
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

  /** Prefetches the entries for these hashes, unless the buffer is small enough to be in cache. */
  void prefetch(int[] hashes, int count) {
    if (entries.size() > EntryChunks.CHUNK_SIZE) {
      index.prefetch(hashes, count);
    }
  }

  @Override
  public long olderHalf() {
    return size();
  }

  @Override
  public void drop(long records) {
    throw new UnsupportedOperationException("A combining buffer spills whole");
  }

  @Override
  public SortedRun<EntryBatch> sort(long records) throws IOException {
    index.clear();
    return super.sort(records);
  }

  @Override
  public void clear() {
    super.clear();
    index.clear();
  }
}
