package io.shivers.sort.run;

import io.shivers.annotation.Internal;

/** The metrics of an in-memory sort: natural runs and merge cost. Not thread-safe. */
@Internal
public final class SortStats {
  private long naturalRuns;
  private long mergeCost;

  /** Returns how many runs were already in the input and long enough to be kept as they were. */
  public long naturalRuns() {
    return naturalRuns;
  }

  /** Returns the merge cost: the sum, over all merges, of the lengths of the two runs. */
  public long mergeCost() {
    return mergeCost;
  }

  public void addNaturalRun() {
    naturalRuns++;
  }

  /** Counts a merge of {@code cost} elements. */
  public void addMergeCost(long cost) {
    mergeCost += cost;
  }
}
