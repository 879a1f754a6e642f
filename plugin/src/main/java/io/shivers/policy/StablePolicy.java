package io.shivers.policy;

import io.shivers.annotation.Internal;

/** A policy that merges only neighbouring runs, and so can drive a stable sort. */
@Internal
public interface StablePolicy extends MergePolicy {
  /**
   * Returns the policy with this name, for use by a sorter.
   *
   * @throws IllegalArgumentException if no policy has this name, or if that policy is not stable
   */
  static StablePolicy named(String name) {
    return MergePolicies.stable(name);
  }

  /** Takes every run of {@code runs} and merges them into one. */
  void mergeAll(Runs runs);

  @Override
  default boolean isStable() {
    return true;
  }

  @Override
  default MergePlan plan(long... runLengths) {
    MergeRecorder recorder = new MergeRecorder(runLengths);
    mergeAll(recorder);
    return new MergePlan(recorder.tree());
  }
}
