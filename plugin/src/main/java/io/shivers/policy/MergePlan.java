package io.shivers.policy;

/** The merges that a {@link MergePolicy} chose for a list of run lengths. Immutable. */
public final class MergePlan {
  private final MergeTree tree;

  MergePlan(MergeTree tree) {
    this.tree = tree;
  }

  /** Returns the merge cost: merging runs of lengths a and b costs a + b. */
  public long cost() {
    return tree.cost();
  }

  /** Returns the root of the merge tree, which is a leaf if there was only one run. */
  public MergeTree tree() {
    return tree;
  }

  @Override
  public String toString() {
    return "MergePlan[length=" + tree.length() + ", cost=" + cost() + "]";
  }
}
