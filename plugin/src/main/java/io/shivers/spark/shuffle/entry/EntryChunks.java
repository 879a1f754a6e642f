package io.shivers.spark.shuffle.entry;

import io.shivers.external.buffer.PrefetchSink;
import java.util.Arrays;

/**
 * A list of entries, stored in small arrays called chunks. One large array would be in the old
 * generation, where every store costs the GC work, and would be copied whenever it grew.
 */
final class EntryChunks {
  /**
   * The entries in a chunk: few enough to stay in cache, with their keys, while they are sorted.
   */
  static final int CHUNK_SIZE = 8192;

  /** The size of an entry's slot in a chunk, assuming uncompressed references. */
  static final int BYTES_PER_ENTRY = 8;

  private static final int CHUNK_SHIFT = Integer.numberOfTrailingZeros(CHUNK_SIZE);

  private Entry[][] chunks = new Entry[1][];
  private int size;

  private final PrefetchSink prefetched = new PrefetchSink();

  int size() {
    return size;
  }

  Entry get(int index) {
    return chunks[index >>> CHUNK_SHIFT][index & (CHUNK_SIZE - 1)];
  }

  /** Prefetches entries in one short loop, so that their cache misses overlap. */
  void prefetch(long[] indexes, int count) {
    int sum = 0;
    for (int i = 0; i < count; i++) {
      sum += get((int) indexes[i]).tag;
    }
    prefetched.consume(sum);
  }

  void add(Entry entry) {
    int chunk = size >>> CHUNK_SHIFT;
    int place = size & (CHUNK_SIZE - 1);
    if (place == 0) {
      if (chunk == chunks.length) {
        chunks = Arrays.copyOf(chunks, 2 * chunk);
      }
      chunks[chunk] = new Entry[CHUNK_SIZE];
    }
    chunks[chunk][place] = entry;
    size++;
  }

  int chunkCount() {
    return (size + CHUNK_SIZE - 1) >>> CHUNK_SHIFT;
  }

  Entry[] chunk(int chunk) {
    return chunks[chunk];
  }

  int chunkLength(int chunk) {
    return Math.min(CHUNK_SIZE, size - (chunk << CHUNK_SHIFT));
  }

  void dropFirstChunks(int count) {
    chunks = Arrays.copyOfRange(chunks, count, chunks.length + 1);
    size -= count << CHUNK_SHIFT;
  }

  void clear() {
    chunks = new Entry[1][];
    size = 0;
  }
}
