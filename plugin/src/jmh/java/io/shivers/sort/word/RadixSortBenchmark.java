package io.shivers.sort.word;

import io.shivers.HotLoop;
import java.util.Arrays;
import java.util.SplittableRandom;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;

/** {@link RadixSort} against {@link Arrays#sort}. Both scores include a copy of the input. */
public class RadixSortBenchmark extends HotLoop {
  private static final int ADDRESS_BITS = 20;
  private static final int WORDS = 1 << ADDRESS_BITS;

  /** The words are sorted in ranges of this length: by insertion, in cache, and out of it. */
  @Param({"32", "16384", "1048576"})
  int range;

  /** A thousand distinct keys, or as many as a word holds. */
  @Param({"10", "43"})
  int keyBits;

  private final long[] input = new long[WORDS];
  private final long[] words = new long[WORDS];
  private final RadixSort sorter = new RadixSort(words, new long[WORDS]);

  @Setup
  public void generate() {
    SplittableRandom random = new SplittableRandom(0);
    Arrays.setAll(input, address -> random.nextLong(1L << keyBits) << ADDRESS_BITS | address);
  }

  @Benchmark
  @OperationsPerInvocation(WORDS)
  public long[] radixSort() {
    System.arraycopy(input, 0, words, 0, WORDS);
    for (int from = 0; from < WORDS; from += range) {
      sorter.sort(from, from + range, ADDRESS_BITS);
    }
    return words;
  }

  @Benchmark
  @OperationsPerInvocation(WORDS)
  public long[] jdkSort() {
    System.arraycopy(input, 0, words, 0, WORDS);
    for (int from = 0; from < WORDS; from += range) {
      Arrays.sort(words, from, from + range);
    }
    return words;
  }
}
