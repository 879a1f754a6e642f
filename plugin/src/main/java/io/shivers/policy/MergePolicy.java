package io.shivers.policy;

/**
 * A rule that decides, from their lengths alone, in which order sorted runs are merged. Policies
 * come from {@link MergePolicies#named}; they are immutable and thread-safe.
 */
public interface MergePolicy {
  /** Returns the name under which {@link MergePolicies#named} finds this policy. */
  String name();

  /**
   * Returns whether this policy merges only neighbouring runs, which keeps equal elements in their
   * input order. Of the built-in policies, only {@code minimal} does not. The default is false.
   */
  default boolean isStable() {
    return false;
  }

  /**
   * Returns the merges that this policy makes on runs of the given lengths, from left to right.
   *
   * @throws IllegalArgumentException if there is no run, if a length is below one, or if the total
   *     length or the merge cost does not fit in a {@code long}
   */
  MergePlan plan(long... runLengths);
}
