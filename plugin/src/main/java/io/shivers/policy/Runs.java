package io.shivers.policy;

import io.shivers.annotation.Internal;

/**
 * A sequence that a {@link StablePolicy} splits into runs and merges. Positions count elements from
 * the start of the sequence.
 */
@Internal
public interface Runs {
  /** Returns the number of elements in the whole sequence. */
  long length();

  /** Takes the next run, from left to right, and returns its length. A run must remain. */
  long nextRun();

  /** Merges the neighbouring runs {@code [start, middle)} and {@code [middle, end)}. */
  void merge(long start, long middle, long end);
}
