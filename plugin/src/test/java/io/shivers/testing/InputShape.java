package io.shivers.testing;

import java.util.Arrays;
import java.util.Random;
import java.util.function.IntSupplier;
import java.util.function.IntToLongFunction;

/** The shapes of input that every sorter is tested on. "Sorted" means in signed order. */
public enum InputShape {
  RANDOM,
  SORTED,
  REVERSED,
  /** Descending with repeated values, which a careless reversal would reorder. */
  REVERSED_WITH_TIES,
  ALL_EQUAL,
  /** Sorted, and then one element in a hundred swapped with another anywhere. */
  NEARLY_SORTED,
  /** Every element within a few places of where it belongs. */
  JITTERED,
  /** Sorted but for its last tenth. */
  RANDOM_TAIL,
  FEW_DISTINCT,
  /** The values at which arithmetic on keys overflows or changes sign. */
  EXTREMES,
  /** The same ascending run again and again. */
  SAWTOOTH,
  /** Up, then down through the same values. */
  ORGAN_PIPE,
  /** Ascending runs of random values, √n long on average. */
  RANDOM_RUNS,
  /** Runs of every magnitude of length, half of them descending. */
  MIXED_RUNS,
  /** Runs that do not overlap, in descending order of their values. */
  DISJOINT_RUNS;

  private static final long[] EXTREME_VALUES = {
    Long.MIN_VALUE, Long.MIN_VALUE + 1, Integer.MIN_VALUE, -1, 0, 1, 1L << 32, Long.MAX_VALUE
  };

  /** Returns {@code n} values of this shape. */
  public long[] generate(int n, Random random) {
    int root = (int) Math.sqrt(n) + 1;
    return switch (this) {
      case RANDOM -> fill(n, i -> random.nextLong());
      case SORTED -> fill(n, i -> i);
      case REVERSED -> fill(n, i -> n - i);
      case REVERSED_WITH_TIES -> fill(n, i -> (n - i) / 3);
      case ALL_EQUAL -> fill(n, i -> 42);
      case NEARLY_SORTED -> swapSome(fill(n, i -> i), random);
      case JITTERED -> fill(n, i -> i + random.nextInt(16));
      case RANDOM_TAIL -> fill(n, i -> i < n - n / 10 ? i : random.nextInt(n));
      case FEW_DISTINCT -> fill(n, i -> random.nextInt(8));
      case EXTREMES -> fill(n, i -> EXTREME_VALUES[random.nextInt(EXTREME_VALUES.length)]);
      case SAWTOOTH -> fill(n, i -> i % root);
      case ORGAN_PIPE -> fill(n, i -> Math.min(i, n - 1 - i));
      case RANDOM_RUNS -> runs(n, () -> 1 + random.nextInt(2 * root), false, random);
      case MIXED_RUNS -> runs(n, () -> (int) Math.pow(n, random.nextDouble()), true, random);
      case DISJOINT_RUNS -> fill(n, i -> i % root - (long) (i / root) * root);
    };
  }

  private static long[] fill(int n, IntToLongFunction valueAt) {
    long[] values = new long[n];
    Arrays.setAll(values, valueAt);
    return values;
  }

  private static long[] swapSome(long[] values, Random random) {
    for (int swaps = (values.length + 199) / 200; swaps > 0; swaps--) {
      int i = random.nextInt(values.length);
      int j = random.nextInt(values.length);
      long value = values[i];
      values[i] = values[j];
      values[j] = value;
    }
    return values;
  }

  private static long[] runs(int n, IntSupplier lengths, boolean someDescend, Random random) {
    long[] values = fill(n, i -> random.nextLong());
    int start = 0;
    while (start < n) {
      int end = start + Math.min(lengths.getAsInt(), n - start);
      Arrays.sort(values, start, end);
      if (someDescend && random.nextBoolean()) {
        for (int i = start; i < end; i++) {
          values[i] = ~values[i];
        }
      }
      start = end;
    }
    return values;
  }
}
