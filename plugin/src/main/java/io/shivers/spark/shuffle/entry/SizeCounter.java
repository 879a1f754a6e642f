package io.shivers.spark.shuffle.entry;

import io.shivers.external.memory.HeapRegions;
import java.lang.reflect.Array;
import java.util.Arrays;
import java.util.SplittableRandom;
import org.apache.spark.util.SizeEstimator;
import org.jspecify.annotations.Nullable;

/**
 * Estimates the total heap size of records as they arrive.
 *
 * <p>Every key or value that is an array or a string is counted by its length, so a large one is
 * never missed. Other objects need Spark's {@code SizeEstimator}, which is too slow to run on every
 * record. It runs on the last record of each sampling interval of about 1 MB, and the result is
 * applied to the whole interval. Objects that the record shares with the previous one, such as a
 * schema, are not counted.
 */
final class SizeCounter {
  private static final long INTERVAL_BYTES = 1 << 20;

  /**
   * The fewest records in an interval. Measuring one takes about as long as deserializing three.
   */
  private static final int MIN_INTERVAL = 64;

  private static final int MAX_INTERVAL = 2048;

  /**
   * An interval is at most about 1/16 of the records so far, so early records are sampled more
   * often.
   */
  private static final int GROWTH_DIVISOR = 16;

  /**
   * An interval has at least one record per 16 shared bytes. That amortizes the cost of the shared
   * objects, which each measurement walks twice.
   */
  private static final int SHARED_BYTES_PER_RECORD = 16;

  private final SplittableRandom random = new SplittableRandom(0);

  private long bytes;
  private long records;

  /**
   * The last measured record's size minus its {@link #flatBytes}. It is negative if the record's
   * arrays or strings were shared.
   */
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
    // Randomize the interval, so that periodic input cannot hide one kind of record from the
    // sample.
    interval = wanted / 2 + 1 + random.nextLong(wanted);
    leftInInterval = interval;
    bytesBeforeInterval = bytes;
    flatBytesOfInterval = 0;
  }
}
