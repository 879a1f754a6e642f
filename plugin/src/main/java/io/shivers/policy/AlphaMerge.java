package io.shivers.policy;

/**
 * Buss and Knop's α-MergeSort with α = 2: each run on the stack is kept at least twice as long as
 * the one above it. It costs less than 1.09 nH + O(n).
 */
record AlphaMerge() implements StablePolicy {
  @Override
  public String name() {
    return "alpha-merge";
  }

  @Override
  public void mergeAll(Runs runs) {
    RunStack stack = new RunStack(runs);
    while (true) {
      int h = stack.height();
      // r_{h-1} < 2 r_h, in a form that cannot overflow.
      if (h >= 2 && stack.length(h - 1) / 2 < stack.length(h)) {
        stack.merge(h >= 3 && stack.length(h - 2) < stack.length(h) ? h - 2 : h - 1);
      } else if (stack.runsRemain()) {
        stack.push();
      } else {
        break;
      }
    }
    stack.collapse();
  }
}
