package io.shivers.policy;

import java.util.Arrays;

/** Records a policy's merges as a {@link MergeTree}, on runs that have lengths but no contents. */
final class MergeRecorder implements Runs {
  /** For each run, the largest tree so far whose first leaf it is. */
  private final MergeTree[] trees;

  /** Where each run starts, and then where the last one ends. */
  private final long[] bounds;

  private int next;

  MergeRecorder(long[] runLengths) {
    trees = MergeTree.leaves(runLengths);
    bounds = new long[trees.length + 1];
    for (int run = 0; run < trees.length; run++) {
      bounds[run + 1] = bounds[run] + trees[run].length();
    }
  }

  @Override
  public long length() {
    return bounds[trees.length];
  }

  @Override
  public long nextRun() {
    return trees[next++].length();
  }

  @Override
  public void merge(long start, long middle, long end) {
    int left = Arrays.binarySearch(bounds, start);
    int right = Arrays.binarySearch(bounds, middle);
    trees[left] = MergeTree.merge(trees[left], trees[right]);
  }

  MergeTree tree() {
    return trees[0];
  }
}
