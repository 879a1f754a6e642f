package io.shivers.policy;

import org.jspecify.annotations.Nullable;

/**
 * An immutable node of a merge tree: a leaf is one of the input's runs, and any other node is the
 * merge of its two children. A stable policy's leaves are in the input's order.
 *
 * <p>A tree can be nearly as deep as it has leaves, so walk it with a stack, not by recursion.
 */
public final class MergeTree {
  private final int run;
  private final @Nullable MergeTree left;
  private final @Nullable MergeTree right;
  private final long length;
  private final long cost;

  private MergeTree(
      int run, @Nullable MergeTree left, @Nullable MergeTree right, long length, long cost) {
    this.run = run;
    this.left = left;
    this.right = right;
    this.length = length;
    this.cost = cost;
  }

  /** Checks the lengths that a caller gave and returns a leaf for each. */
  static MergeTree[] leaves(long[] runLengths) {
    if (runLengths.length == 0) {
      throw new IllegalArgumentException("the list of run lengths is empty; give at least one");
    }
    MergeTree[] leaves = new MergeTree[runLengths.length];
    long total = 0;
    for (int run = 0; run < leaves.length; run++) {
      long length = runLengths[run];
      if (length < 1) {
        throw new IllegalArgumentException(
            "the run at index " + run + " has length " + length + "; a length must be at least 1");
      }
      total = add(total, length, "total length of the runs");
      leaves[run] = new MergeTree(run, null, null, length, 0);
    }
    return leaves;
  }

  static MergeTree merge(MergeTree left, MergeTree right) {
    long length = left.length + right.length;
    long cost = add(add(left.cost, right.cost, "merge cost"), length, "merge cost");
    return new MergeTree(-1, left, right, length, cost);
  }

  private static long add(long a, long b, String what) {
    if (a > Long.MAX_VALUE - b) {
      throw new IllegalArgumentException(
          "the " + what + " overflows a long (" + Long.MAX_VALUE + "); scale the lengths down");
    }
    return a + b;
  }

  /** Returns whether this node is one of the input's runs rather than a merge. */
  public boolean isLeaf() {
    return left == null;
  }

  /**
   * Returns the index of this leaf's run among the planned lengths, from 0.
   *
   * @throws IllegalStateException if this node is not a leaf
   */
  public int run() {
    if (!isLeaf()) {
      throw new IllegalStateException("only a leaf has a run; check isLeaf() first");
    }
    return run;
  }

  /**
   * Returns the first of the two nodes merged here.
   *
   * @throws IllegalStateException if this node is a leaf
   */
  public MergeTree left() {
    return child(left);
  }

  /**
   * Returns the second of the two nodes merged here.
   *
   * @throws IllegalStateException if this node is a leaf
   */
  public MergeTree right() {
    return child(right);
  }

  private static MergeTree child(@Nullable MergeTree child) {
    if (child == null) {
      throw new IllegalStateException("a leaf has no children; check isLeaf() first");
    }
    return child;
  }

  /** Returns the total length of the runs at or below this node. */
  public long length() {
    return length;
  }

  /** Returns the cost of all the merges at or below this node. */
  long cost() {
    return cost;
  }

  @Override
  public String toString() {
    return (isLeaf() ? "run " + run : "merge") + " of length " + length;
  }
}
