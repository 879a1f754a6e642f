package io.shivers.sort.run;

import io.shivers.annotation.Internal;
import io.shivers.policy.Runs;
import io.shivers.policy.StablePolicy;

/**
 * A stable natural merge sort: the format supplies runs and merges them, and the policy decides
 * which to merge and when. With the {@code adaptive} policy this is adaptive ShiversSort.
 */
@Internal
public final class RunSorter implements Runs {
  private final RunFormat data;
  private final int from;
  private final int to;
  private final SortStats stats;
  private int next;

  private RunSorter(RunFormat data, int from, int to, SortStats stats) {
    this.data = data;
    this.from = from;
    this.to = to;
    this.stats = stats;
    this.next = from;
  }

  /** Sorts the range {@code [from, to)} of {@code data}. */
  public static void sort(RunFormat data, int from, int to, StablePolicy policy, SortStats stats) {
    if (to - from > 1) {
      policy.mergeAll(new RunSorter(data, from, to, stats));
    }
  }

  @Override
  public long length() {
    return (long) to - from;
  }

  @Override
  public long nextRun() {
    assert next < to;
    int start = next;
    next = data.nextRun(start, to);
    stats.addRun();
    stats.addToBound((long) next - start, length());
    return (long) next - start;
  }

  @Override
  public void merge(long start, long middle, long end) {
    stats.addMergeCost(data.merge(from + (int) start, from + (int) middle, from + (int) end));
  }
}
