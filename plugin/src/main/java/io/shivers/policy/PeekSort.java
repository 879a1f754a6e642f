package io.shivers.policy;

import java.util.Arrays;

/**
 * Munro and Wild's PeekSort: split at the run boundary nearest to the middle, the left one on a
 * tie, and sort each side. It costs at most n(H + 2).
 */
record PeekSort() implements StablePolicy {
  @Override
  public String name() {
    return "peeksort";
  }

  @Override
  public void mergeAll(Runs runs) {
    long[] bounds = RunStack.boundsOfAll(runs);
    merge(runs, bounds, 0, bounds.length - 1);
  }

  /**
   * Merges the runs between {@code bounds[from]} and {@code bounds[to]}. Two levels down, a range
   * is one run or at most half as long, so the recursion is no deeper than 2 log₂n.
   */
  private static void merge(Runs runs, long[] bounds, int from, int to) {
    if (to - from < 2) {
      return;
    }
    long start = bounds[from];
    long end = bounds[to];
    int found = Arrays.binarySearch(bounds, from, to, start + (end - start) / 2);
    int before = found >= 0 ? found : -found - 2;
    // The nearer boundary is the one that leaves the longer of the two sides shorter.
    int split = end - bounds[before] <= bounds[before + 1] - start ? before : before + 1;
    merge(runs, bounds, from, split);
    merge(runs, bounds, split, to);
    runs.merge(start, bounds[split], end);
  }
}
