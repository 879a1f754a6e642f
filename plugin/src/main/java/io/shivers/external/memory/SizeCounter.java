package io.shivers.external.memory;

import io.shivers.annotation.Internal;
import java.lang.reflect.Array;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import org.apache.spark.util.SizeEstimator;
import org.jspecify.annotations.Nullable;

/**
 * Estimates the total heap size of records as they arrive.
 *
 * <p>Every key or value that is an array or a string is counted by its length, so a large one is
 * never missed. Other objects need Spark's {@code SizeEstimator}, which is too slow to run on every
 * record. It runs on the last record of each sampling interval of about 1 MB, and the result is
 * applied to the whole interval. Objects that the record shares with the previous one or with
 * earlier samples, such as a schema or an enum's tables, are not counted.
 */
@Internal
public final class SizeCounter {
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

  /** An interval has at least one record for every 20 ns that its measurement took. */
  private static final int MEASURING_NANOS_PER_RECORD = 20;

  /** A sample with this many bytes behind its key and value may share them with later records. */
  private static final int MIN_SHAREABLE_BYTES = 1024;

  private static final int MAX_KEPT_SAMPLES = 128;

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

  /** The keys and values of earlier samples, whose objects have been counted. */
  private final List<@Nullable Object[]> keptSamples = new ArrayList<>();

  public long bytes() {
    return bytes;
  }

  public void add(@Nullable Object key, @Nullable Object value) {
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

  /** Lets go of the earlier samples, because their records have been spilled. */
  public void forgetSamples() {
    keptSamples.clear();
  }

  /** Returns the size of an array's or a string's elements, and 0 for any other object. */
  public static long flatBytes(@Nullable Object object) {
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
    long start = System.nanoTime();
    @Nullable Object[] all = {keptSamples.toArray(), previous, null, null};
    long before = SizeEstimator.estimate(all);
    all[2] = key;
    all[3] = value;
    long own = Math.max(0, SizeEstimator.estimate(all) - before);
    long nanos = System.nanoTime() - start;
    correction = own - flat;
    if (correction >= MIN_SHAREABLE_BYTES) {
      if (keptSamples.size() == MAX_KEPT_SAMPLES) {
        keptSamples.remove(random.nextInt(MAX_KEPT_SAMPLES));
      }
      keptSamples.add(new Object[] {key, value});
    }
    bytes = bytesBeforeInterval + Math.max(0, flatBytesOfInterval + correction * interval);
    records += interval;

    long wanted = Math.max(MIN_INTERVAL, Math.min(MAX_INTERVAL, INTERVAL_BYTES / Math.max(1, own)));
    wanted = Math.max(wanted, nanos / MEASURING_NANOS_PER_RECORD);
    wanted = Math.min(wanted, records / GROWTH_DIVISOR + 1);
    // Randomize the interval, so that periodic input cannot hide one kind of record from the
    // sample.
    interval = wanted / 2 + 1 + random.nextLong(wanted);
    leftInInterval = interval;
    bytesBeforeInterval = bytes;
    flatBytesOfInterval = 0;
  }
}
