package io.shivers.spark.shuffle;

import java.util.Arrays;
import java.util.SplittableRandom;
import org.apache.spark.util.SizeEstimator;

/**
 * Estimates the heap that a buffer of objects takes. Measuring is dear, so it is done on a sample,
 * each time the input has grown by a fixed ratio, and extrapolated in between.
 */
final class SizeModel {
  private static final int SAMPLE_SIZE = 32;

  /** The input may grow by this fraction before it is measured again. */
  private static final int GROWTH_DIVISOR = 6;

  /** Below this size an error is harmless, so the input may double between measurements. */
  private static final long SMALL_BYTES = 256 * 1024;

  private final EntryChunks entries;
  private final int bytesBesideEntry;
  private final SplittableRandom random = new SplittableRandom(0);
  private long nextMeasurement;
  private double bytesPerInput;
  private long bytesPerEntry = 1;

  SizeModel(EntryChunks entries, int bytesBesideEntry) {
    this.entries = entries;
    this.bytesBesideEntry = bytesBesideEntry;
  }

  /** Measures the buffer if that is due. A combining buffer has fewer entries than inputs. */
  void update(long inputs) {
    if (inputs >= nextMeasurement) {
      long bytes = measure() + (long) entries.size() * bytesBesideEntry;
      bytesPerInput = (double) bytes / (double) inputs;
      bytesPerEntry = Math.max(bytesPerEntry, bytes / entries.size());
      nextMeasurement = inputs + (bytes < SMALL_BYTES ? inputs : inputs / GROWTH_DIVISOR + 1);
    }
  }

  long bytesAfter(long inputs) {
    return (long) (bytesPerInput * (double) inputs);
  }

  /** Returns how many inputs, beyond those taken, may be trusted to stay within {@code bytes}. */
  long inputsWithin(long bytes, long taken) {
    return Math.max(taken + 1, Math.min(nextMeasurement, (long) ((double) bytes / bytesPerInput)));
  }

  /** Returns the greatest average size of an entry that any measurement found. */
  long bytesPerEntry() {
    return bytesPerEntry;
  }

  void reset() {
    nextMeasurement = 0;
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
