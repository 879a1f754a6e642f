package io.shivers.policy;

import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Queue;

/**
 * The paper's MinimalSort, which builds Huffman's tree: keep merging the two shortest runs. No
 * policy costs less, but those runs need not be neighbours, so it is not stable.
 */
record Minimal() implements MergePolicy {
  @Override
  public String name() {
    return "minimal";
  }

  @Override
  public MergePlan plan(long... runLengths) {
    MergeTree[] leaves = MergeTree.leaves(runLengths);
    Arrays.sort(leaves, Comparator.comparingLong(MergeTree::length));
    // Merged runs are produced in order of length, so two queues replace a priority queue.
    Queue<MergeTree> unmerged = new ArrayDeque<>(Arrays.asList(leaves));
    Queue<MergeTree> merged = new ArrayDeque<>();
    while (unmerged.size() + merged.size() >= 2) {
      merged.add(MergeTree.merge(takeShortest(unmerged, merged), takeShortest(unmerged, merged)));
    }
    return new MergePlan(takeShortest(unmerged, merged));
  }

  private static MergeTree takeShortest(Queue<MergeTree> a, Queue<MergeTree> b) {
    boolean fromA = b.isEmpty() || (!a.isEmpty() && a.element().length() <= b.element().length());
    return (fromA ? a : b).remove();
  }
}
