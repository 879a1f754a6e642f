package io.shivers.sort.run;

/**
 * What a sort found and what it paid. Not thread-safe.
 *
 * <p>Internal: this type may change in any release.
 */
public final class SortStats {
  private long naturalRuns;
  private long mergeCost;

  /** Returns how many runs were already in the input and long enough to be kept as they were. */
  public long naturalRuns() {
    return naturalRuns;
  }

  /** Returns the paper's merge cost: the sum, over all merges, of the lengths merged. */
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
