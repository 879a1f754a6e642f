package io.shivers.spark.shuffle.entry;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import org.apache.spark.util.SizeEstimator;
import org.jspecify.annotations.Nullable;

/**
 * Estimates the heap that a buffer of entries takes: each entry as it was added, and what combining
 * has added to the entries since. Spark's {@code SizeTracker} will not do, because it can only be
 * mixed into a Scala collection, and it sees nothing between two of its ever rarer measurements.
 *
 * <p>Growth by combining is measured on a sample of the entries, whenever the number of updates or
 * the bytes of their arrays and strings have grown by a tenth, and is extrapolated in between.
 */
final class SizeModel {
  private static final long ENTRY_BYTES = SizeEstimator.estimate(new Entry(null, null, 0));
  private static final int SAMPLE_SIZE = 32;
  private static final int GROWTH_DIVISOR = 10;

  /** Fewer bytes of updates than this do not call for a measurement. */
  private static final long MIN_UPDATE_BYTES = 256 * 1024;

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
  private double growthPerUpdate;

  SizeModel(EntryChunks entries, int bytesBesideEntry) {
    this.entries = entries;
    this.bytesBesideRecord = ENTRY_BYTES + bytesBesideEntry;
  }

  long bytes() {
    return addedBytes() + (long) (growthPerUpdate * (double) updates);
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
      long growth = measure() - entries.size() * ENTRY_BYTES - added.bytes();
      growthPerUpdate = (double) Math.max(0, growth) / (double) updates;
      updatesAtNextMeasurement = updates + updates / GROWTH_DIVISOR + 1;
      updateBytesAtNextMeasurement =
          updateBytes + Math.max(MIN_UPDATE_BYTES, updateBytes / GROWTH_DIVISOR);
    }
  }

  /** Takes note that the buffer has dropped its first chunks, none of which was combined into. */
  void chunksDropped(int count) {
    long bytes = bytesThroughChunk.get(count - 1);
    droppedBytes += bytes - (long) count * EntryChunks.CHUNK_SIZE * bytesBesideRecord;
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
    growthPerUpdate = 0;
  }

  private long addedBytes() {
    return Math.max(0, added.bytes() - droppedBytes) + entries.size() * bytesBesideRecord;
  }

  /**
   * Measures one sample, then that and a second. The difference leaves out what the entries share.
   * The smaller sample stands for the rest, so that one huge value counts once.
   */
  private long measure() {
    int size = entries.size();
    Entry[] sample = new Entry[Math.min(size, 2 * SAMPLE_SIZE)];
    for (int i = 0; i < sample.length; i++) {
      // One entry from each of equal stretches, dealt alternately to the two halves.
      int from = (int) ((long) i * size / sample.length);
      int to = (int) ((i + 1L) * size / sample.length);
      int place = size == sample.length ? i : i / 2 + i % 2 * SAMPLE_SIZE;
      sample[place] = entries.get(random.nextInt(from, to));
    }
    long both = SizeEstimator.estimate(sample);
    if (size == sample.length) {
      return both;
    }
    long first = SizeEstimator.estimate(Arrays.copyOf(sample, SAMPLE_SIZE));
    double typical = (double) Math.min(first, both - first) / SAMPLE_SIZE;
    return both + (long) (Math.max(0, typical) * (size - sample.length));
  }
}
