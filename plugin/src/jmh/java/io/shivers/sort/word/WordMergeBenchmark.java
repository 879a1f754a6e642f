package io.shivers.sort.word;

import io.shivers.HotLoop;
import java.util.Arrays;
import java.util.SplittableRandom;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;

/** {@link WordMerge} on two runs that interleave at random. A score includes a copy of them. */
public class WordMergeBenchmark extends HotLoop {
  private static final int ADDRESS_BITS = 20;
  private static final int WORDS = 1 << ADDRESS_BITS;

  /** The second run has one word in this many. The values lie on both sides of block copying. */
  @Param({"2", "8", "32", "1024"})
  int oneIn;

  private final long[] input = new long[WORDS];
  private final long[] words = new long[WORDS];
  private final long[] scratch = new long[WORDS];
  private int middle;

  @Setup
  public void generate() {
    SplittableRandom random = new SplittableRandom(0);
    Arrays.setAll(input, address -> random.nextLong(1L << 40) << ADDRESS_BITS | address);
    middle = WORDS - WORDS / oneIn;
    Arrays.sort(input, 0, middle);
    Arrays.sort(input, middle, WORDS);
  }

  @Benchmark
  @OperationsPerInvocation(WORDS)
  public long[] merge() {
    System.arraycopy(input, 0, words, 0, WORDS);
    WordMerge.merge(words, scratch, 0, middle, WORDS);
    return words;
  }
}
