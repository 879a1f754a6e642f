package io.shivers.examples.explain;

import io.shivers.examples.UserError;
import java.util.Arrays;

/**
 * Collects run lengths in bounded memory. The totals cover every run; only the first {@link
 * #MAX_KEPT} are kept for planning.
 */
final class RunProfile {
  /** Planning this many with every policy takes a few seconds and about 200 MB. */
  static final int MAX_KEPT = 500_000;

  private long[] kept = new long[16];
  private long runs;
  private long elements;
  private long longest;

  /** nH, updated run by run: the closed form n log n − Σ r log r cancels badly. */
  private double lowerBound;

  void add(long length) {
    if (length < 1) {
      throw new UserError("run " + (runs + 1) + " has length " + length + "; use 1 or more");
    }
    if (length > Long.MAX_VALUE - elements) {
      throw new UserError("the total length of the runs overflows 64 bits; scale the lengths down");
    }
    if (runs < MAX_KEPT) {
      if (runs == kept.length) {
        kept = Arrays.copyOf(kept, 2 * kept.length);
      }
      kept[(int) runs] = length;
    }
    if (runs > 0) {
      lowerBound += growth(elements, length) + growth(length, elements);
    }
    runs++;
    elements += length;
    longest = Math.max(longest, length);
  }

  /** Returns part × log₂((part + rest) / part). */
  private static double growth(long part, long rest) {
    return (double) part * Math.log1p((double) rest / (double) part) / Math.log(2);
  }

  long runs() {
    return runs;
  }

  long elements() {
    return elements;
  }

  long longest() {
    return longest;
  }

  /** Returns nH, which no policy's cost is below. */
  double lowerBound() {
    return lowerBound;
  }

  /** Returns H, in bits. */
  double entropy() {
    return lowerBound / (double) elements;
  }

  long[] keptLengths() {
    return Arrays.copyOf(kept, (int) Math.min(runs, MAX_KEPT));
  }
}
