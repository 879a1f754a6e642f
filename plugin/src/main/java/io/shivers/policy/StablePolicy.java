package io.shivers.policy;

/**
 * A policy that merges only neighbouring runs, and so can drive a stable sort.
 *
 * <p>Internal: this type may change in any release.
 */
public interface StablePolicy {
  /** Takes every run of {@code runs} and merges them into one. */
  void mergeAll(Runs runs);
}
