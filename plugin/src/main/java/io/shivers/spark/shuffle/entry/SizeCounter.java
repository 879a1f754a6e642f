package io.shivers.spark.shuffle.entry;

import io.shivers.external.memory.HeapRegions;
import java.lang.reflect.Array;
import java.util.Arrays;
import java.util.SplittableRandom;
import org.apache.spark.util.SizeEstimator;
import org.jspecify.annotations.Nullable;

/**
 * Adds up the heap that records take, as they arrive.
 *
 * <p>A key or value that is an array or a string counts by its length, so no large one is missed.
 * All else needs Spark's {@code SizeEstimator}, which is too slow to run on every record. It
 * measures the last record of each stretch of about 1 MB, and that record stands for the stretch.
 * What a record shares with the one before it, such as a schema, is left out.
 */
final class SizeCounter {
  private static final long INTERVAL_BYTES = 1 << 20;

  /** Measuring a record takes about as long as deserializing three. */
  private static final int MIN_INTERVAL = 64;

  private static final int MAX_INTERVAL = 2048;

  /** While there are few records, a stretch is at most this fraction of them. */
  private static final int GROWTH_DIVISOR = 16;

  /** A stretch has at least one record for every so many shared bytes, which are measured twice. */
  private static final int SHARED_BYTES_PER_RECORD = 16;

  private final SplittableRandom random = new SplittableRandom(0);

  private long bytes;
  private long records;

  /** The last measured record's size, less its {@link #flatBytes}. Negative if that was shared. */
  private long correction;

  private long bytesBeforeInterval;
  private long flatBytesOfInterval;
  private long interval = 1;
  private long leftInInterval = 1;

  /** The key and value of the record before the one that will be measured. */
  private @Nullable Object[] previous = {};

  long bytes() {
    return bytes;
  }

  void add(@Nullable Object key, @Nullable Object value) {
    long flat = flatBytes(key) + flatBytes(value);
    long onHeap = HeapRegions.roundUp(flat);
    flatBytesOfInterval += onHeap;
    bytes += Math.max(0, onHeap + correction);
    if (--leftInInterval <= 1) {
      if (leftInInterval == 0) {
        endInterval(key, value, flat);
      }
      previous = new Object[] {key, value};
    }
  }

  /** Returns the size of an array's or a string's elements, and 0 for any other object. */
  static long flatBytes(@Nullable Object object) {
    if (object instanceof String text) {
      return text.length();
    }
    if (object == null || !object.getClass().isArray()) {
      return 0;
    }
    if (object instanceof byte[] array) {
      return array.length;
    }
    boolean isWide = object instanceof long[] || object instanceof double[];
    return (long) Array.getLength(object) * (isWide ? Long.BYTES : Integer.BYTES);
  }

  private void endInterval(@Nullable Object key, @Nullable Object value, long flat) {
    @Nullable Object[] both = Arrays.copyOf(previous, 4);
    long before = SizeEstimator.estimate(both);
    both[2] = key;
    both[3] = value;
    long own = Math.max(0, SizeEstimator.estimate(both) - before);
    correction = own - flat;
    bytes = bytesBeforeInterval + Math.max(0, flatBytesOfInterval + correction * interval);
    records += interval;

    long wanted = Math.max(MIN_INTERVAL, Math.min(MAX_INTERVAL, INTERVAL_BYTES / Math.max(1, own)));
    wanted = Math.max(wanted, (before - own) / SHARED_BYTES_PER_RECORD);
    wanted = Math.min(wanted, records / GROWTH_DIVISOR + 1);
    // The length varies, so that a period in the input cannot hide one kind of record.
    interval = wanted / 2 + 1 + random.nextLong(wanted);
    leftInInterval = interval;
    bytesBeforeInterval = bytes;
    flatBytesOfInterval = 0;
  }
}
