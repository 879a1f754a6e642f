package io.shivers.spark.shuffle.entry;

import io.shivers.external.memory.SizeCounter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import org.apache.spark.util.SizeEstimator;
import org.jspecify.annotations.Nullable;

/**
 * Estimates the heap size of a buffer: the size of each entry when it was added, plus the growth
 * from combining. Spark's {@code SizeTracker} will not do: it can only be mixed into a Scala
 * collection, and it misses large records that arrive between its exponentially spaced samples.
 *
 * <p>Growth from combining is measured on a sample of the entries, and extrapolated in between. A
 * new sample is taken whenever the number of updates, or the bytes of their arrays and strings, has
 * grown by a tenth, and at least every 16,384 updates if samples are quick to measure.
 */
final class SizeModel {
  private static final long ENTRY_BYTES = SizeEstimator.estimate(new Entry(null, null, 0));
  private static final int SAMPLE_SIZE = 32;
  private static final int GROWTH_DIVISOR = 10;

  /** The fewest new bytes of updates that trigger a measurement. */
  private static final long MIN_UPDATE_BYTES = 256 * 1024;

  /** Beyond this, the updates between measurements number at most the bytes of the last sample. */
  private static final long MAX_CHEAP_INTERVAL = 1 << 14;

  private final EntryChunks entries;
  private final long bytesBesideRecord;
  private final SplittableRandom random = new SplittableRandom(0);

  /** For each full chunk of entries, the size of the buffer up to its end. */
  private final List<Long> bytesThroughChunk = new ArrayList<>();

  private SizeCounter added = new SizeCounter();
  private long droppedBytes;

  private long updates;
  private long updateBytes;
  private long updatesAtNextMeasurement;
  private long updateBytesAtNextMeasurement;
  private long updatesAtMeasurement;
  private long growthAtMeasurement;
  private long sampleBytes;

  /** The growth for each update between the last two measurements. */
  private double growthPerUpdate;

  SizeModel(EntryChunks entries, int bytesBesideEntry) {
    this.entries = entries;
    this.bytesBesideRecord = ENTRY_BYTES + bytesBesideEntry;
  }

  long bytes() {
    return addedBytes()
        + growthAtMeasurement
        + (long) (growthPerUpdate * (double) (updates - updatesAtMeasurement));
  }

  /** Returns the mean size of an entry, which is at least 1. */
  long bytesPerEntry() {
    return Math.max(1, bytes() / Math.max(1, entries.size()));
  }

  /** Counts the buffer's newest entry. */
  void entryAdded(Entry entry) {
    added.add(entry.key, entry.value);
    if (entries.size() % EntryChunks.CHUNK_SIZE == 0) {
      bytesThroughChunk.add(addedBytes());
    }
  }

  /** Counts a value that has been combined into an entry. */
  void entryUpdated(@Nullable Object value) {
    updateBytes += SizeCounter.flatBytes(value);
    if (++updates >= updatesAtNextMeasurement || updateBytes >= updateBytesAtNextMeasurement) {
      long growth = Math.max(0, measure() - entries.size() * ENTRY_BYTES - added.bytes());
      growthPerUpdate =
          (double) Math.max(0, growth - growthAtMeasurement)
              / (double) (updates - updatesAtMeasurement);
      growthAtMeasurement = growth;
      updatesAtMeasurement = updates;
      updatesAtNextMeasurement =
          updates
              + Math.min(updates / GROWTH_DIVISOR + 1, Math.max(MAX_CHEAP_INTERVAL, sampleBytes));
      updateBytesAtNextMeasurement =
          updateBytes + Math.max(MIN_UPDATE_BYTES, updateBytes / GROWTH_DIVISOR);
    }
  }

  /**
   * Subtracts the buffer's first {@code count} chunks. Only a buffer that does not combine may call
   * this.
   */
  void chunksDropped(int count) {
    long bytes = bytesThroughChunk.get(count - 1);
    droppedBytes += bytes - (long) count * EntryChunks.CHUNK_SIZE * bytesBesideRecord;
    added.forgetSamples();
    bytesThroughChunk.subList(0, count).clear();
    bytesThroughChunk.replaceAll(through -> Math.max(0, through - bytes));
  }

  void clear() {
    added = new SizeCounter();
    bytesThroughChunk.clear();
    droppedBytes = 0;
    updates = 0;
    updateBytes = 0;
    updatesAtNextMeasurement = 0;
    updatesAtMeasurement = 0;
    growthAtMeasurement = 0;
    growthPerUpdate = 0;
  }

  private long addedBytes() {
    return Math.max(0, added.bytes() - droppedBytes) + entries.size() * bytesBesideRecord;
  }

  /**
   * Estimates the size of all entries from two samples. The second sample's size is measured as its
   * increment over the first, which excludes shared objects. The smaller of the two is extrapolated
   * to the other entries, so that one huge value counts only once.
   */
  private long measure() {
    int size = entries.size();
    Entry[] sample = new Entry[Math.min(size, 2 * SAMPLE_SIZE)];
    for (int i = 0; i < sample.length; i++) {
      // Take one random entry from each of equal ranges, and assign them to the two samples in
      // turn.
      int from = (int) ((long) i * size / sample.length);
      int to = (int) ((i + 1L) * size / sample.length);
      int place = size == sample.length ? i : i / 2 + i % 2 * SAMPLE_SIZE;
      sample[place] = entries.get(random.nextInt(from, to));
    }
    long both = SizeEstimator.estimate(sample);
    sampleBytes = both;
    if (size == sample.length) {
      return both;
    }
    long first = SizeEstimator.estimate(Arrays.copyOf(sample, SAMPLE_SIZE));
    double typical = (double) Math.min(first, both - first) / SAMPLE_SIZE;
    return both + (long) (Math.max(0, typical) * (size - sample.length));
  }
}
