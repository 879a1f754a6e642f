package io.shivers.policy;

import java.util.Arrays;

/**
 * The paper's stack of runs, numbered as it is there: R<sub>1</sub> is at the bottom and
 * R<sub>h</sub> on top.
 */
final class RunStack {
  /**
   * The initial capacity is small, because a sorter makes a stack for every range, however short.
   */
  private static final int INITIAL_CAPACITY = 16;

  private final Runs runs;

  /** Run i covers {@code [bounds[i - 1], bounds[i])}. */
  private long[] bounds = new long[INITIAL_CAPACITY];

  private int height;

  RunStack(Runs runs) {
    this.runs = runs;
  }

  /** Takes every run, for a policy that must see them all, and returns their {@link #bounds}. */
  static long[] boundsOfAll(Runs runs) {
    RunStack stack = new RunStack(runs);
    while (stack.runsRemain()) {
      stack.push();
    }
    return stack.bounds();
  }

  /** Returns h, the number of runs on the stack. */
  int height() {
    return height;
  }

  /** Returns r<sub>i</sub>, the length of R<sub>i</sub>. */
  long length(int i) {
    return bounds[i] - bounds[i - 1];
  }

  /** Returns r<sub>1</sub> + … + r<sub>i</sub>, which is where R<sub>i</sub> ends. */
  long end(int i) {
    return bounds[i];
  }

  /** Returns ℓ<sub>i</sub> for c = 1. */
  int level(int i) {
    return Levels.of(length(i));
  }

  /** Returns where each run on the stack starts, and then where the top one ends. */
  long[] bounds() {
    return Arrays.copyOf(bounds, height + 1);
  }

  boolean runsRemain() {
    return bounds[height] < runs.length();
  }

  /** Pushes the next run. One must remain. */
  void push() {
    if (height + 1 == bounds.length) {
      bounds = Arrays.copyOf(bounds, 2 * bounds.length);
    }
    bounds[height + 1] = bounds[height] + runs.nextRun();
    height++;
  }

  /** Merges R<sub>i</sub> and R<sub>i+1</sub>. */
  void merge(int i) {
    runs.merge(bounds[i - 1], bounds[i], bounds[i + 1]);
    System.arraycopy(bounds, i + 1, bounds, i, height - i);
    height--;
  }

  /** Merges the top two runs until one is left. */
  void collapse() {
    while (height >= 2) {
      merge(height - 1);
    }
  }
}
