package io.shivers.policy;

import java.util.stream.LongStream;

/** The terms in which the paper bounds a merge cost. */
public final class Bounds {
  public static final double DELTA = 24.0 / 5 - log2(5);

  private Bounds() {}

  /** Returns nH. */
  public static double entropyBound(long... runs) {
    double n = LongStream.of(runs).sum();
    return LongStream.of(runs).mapToDouble(run -> run * log2(n / run)).sum();
  }

  public static double log2(double x) {
    return Math.log(x) / Math.log(2);
  }
}
