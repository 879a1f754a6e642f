package io.shivers.policy;

import java.util.stream.IntStream;
import java.util.stream.LongStream;

/** The sequences of run lengths that the paper builds its examples from. */
public final class PaperRuns {
  private PaperRuns() {}

  /** The sequence s(k, m), on which PowerSort pays 40% more than the optimum. */
  static long[] s(int k, int m) {
    LongStream.Builder runs = LongStream.builder().add((3L << k) - 2);
    for (int i = k - 1; i >= m; i--) {
      runs.add(2).add(2).add((3L << i) - 4);
    }
    return runs.add(2).add(2).add((3L << m) - 2).build().toArray();
  }

  /** The sequence t(k), on which TimSort pays twice the optimum. */
  public static long[] t(int k) {
    long n = 1L << k;
    LongStream.Builder runs = LongStream.builder();
    for (int i = k; i >= 0; i--) {
      runs.add(((n + 1) << i) - 1);
    }
    runs.add(n - 1);
    IntStream.range(0, k + 2).forEach(i -> runs.add(1));
    return runs.build().toArray();
  }

  /** The sequence first, n, n/2, n/4, …, 8, 4, 4, 2. */
  static long[] halving(long first, long n) {
    LongStream.Builder runs = LongStream.builder().add(first);
    LongStream.iterate(n, run -> run >= 4, run -> run / 2).forEach(runs);
    return runs.add(4).add(2).build().toArray();
  }

  /** Buss and Knop's runs of total length n, on which TimSort pays 1.5 n log₂n + O(n). */
  public static long[] bussKnop(long n) {
    if (n <= 3) {
      return new long[] {n};
    }
    long half = n / 2;
    LongStream halves =
        LongStream.concat(LongStream.of(bussKnop(half)), LongStream.of(bussKnop(half - 1)));
    return LongStream.concat(halves, LongStream.of(n - 2 * half + 1)).toArray();
  }
}
