package io.shivers.sort.run;

import io.shivers.annotation.Internal;

/** What a sort has done: its runs, and their merging beside its lower bound. Not thread-safe. */
@Internal
public final class SortStats {
  private long runs;
  private long naturalRuns;
  private long mergeCost;
  private double entropyBits;

  /** Returns how many runs were already in the input and long enough to be kept as they were. */
  public long naturalRuns() {
    return naturalRuns;
  }

  /** Returns how many runs were made, by radix sort or by insertion. */
  public long builtRuns() {
    return runs - naturalRuns;
  }

  /**
   * Returns the records that have been merged, summed over all two-way merges. Records that a merge
   * finds in place do not count, so this is at most the merge cost that the policy planned.
   */
  public long mergeCost() {
    return mergeCost;
  }

  /** Returns nH, summed over the sets of runs: the least merge cost that any policy can plan. */
  public long mergeBound() {
    return Math.round(entropyBits);
  }

  /** Counts a run of either kind. */
  void addRun() {
    runs++;
  }

  /** Says that one of the runs is a natural one. */
  public void addNaturalRun() {
    naturalRuns++;
  }

  /** Counts a merge of {@code cost} elements. */
  public void addMergeCost(long cost) {
    mergeCost += cost;
  }

  /**
   * Adds a run's share of nH, given the {@code total} length of the runs that it is merged with.
   */
  public void addToBound(long length, long total) {
    entropyBits += (double) length * Math.log((double) total / (double) length) / Math.log(2);
  }

  /** Adds what was done for a group of tied records, unless that group was just one run. */
  public void addIfMerged(SortStats group) {
    if (group.runs > 1) {
      runs += group.runs;
      naturalRuns += group.naturalRuns;
      mergeCost += group.mergeCost;
      entropyBits += group.entropyBits;
    }
  }
}
