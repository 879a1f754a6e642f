package io.shivers.policy;

/** The paper's MinimalStableSort: the cheapest merge tree that joins only neighbours. */
record MinimalStable() implements StablePolicy {
  @Override
  public String name() {
    return "minimal-stable";
  }

  @Override
  public void mergeAll(Runs runs) {
    merge(runs, RunStack.boundsOfAll(runs));
  }

  /** Merges the runs {@code [bounds[i], bounds[i + 1])} at the least cost. */
  static void merge(Runs runs, long[] bounds) {
    int[] leafDepths = HuTucker.leafDepths(bounds);
    // Only one tree has these depths in this order. Read from the left, two subtrees in a row
    // whose roots are equally deep are siblings.
    long[] starts = new long[leafDepths.length];
    int[] depths = new int[leafDepths.length];
    int waiting = 0;
    for (int run = 0; run < leafDepths.length; run++) {
      long start = bounds[run];
      int depth = leafDepths[run];
      while (waiting > 0 && depths[waiting - 1] == depth) {
        waiting--;
        runs.merge(starts[waiting], start, bounds[run + 1]);
        start = starts[waiting];
        depth--;
      }
      starts[waiting] = start;
      depths[waiting++] = depth;
    }
  }
}
