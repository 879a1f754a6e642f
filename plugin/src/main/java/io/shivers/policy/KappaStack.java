package io.shivers.policy;

/**
 * The paper's κ-stack ShiversSort. It delays adaptive ShiversSort's merges until the stack holds 2κ
 * + 1 runs, and merges what is left at the end optimally. Each run takes O(κ) steps to plan.
 */
record KappaStack(int kappa) implements StablePolicy {
  /** Optimal up to 65 runs, which is more than most sorts spill. */
  static final int DEFAULT_KAPPA = 32;

  private static final int NONE = 0;

  @Override
  public String name() {
    return kappa == DEFAULT_KAPPA ? "kappa-stack" : "kappa-stack:" + kappa;
  }

  @Override
  public void mergeAll(Runs runs) {
    long full = 2L * kappa + 1;
    RunStack stack = new RunStack(runs);
    while (true) {
      int h = stack.height();
      int low = h == full && stack.runsRemain() ? lowPosition(stack) : NONE;
      if (low != NONE) {
        stack.merge(low);
      } else if (h > full && isDominated(stack, h - 2)) {
        stack.merge(h - 2);
      } else if (stack.runsRemain()) {
        stack.push();
      } else if (h > full) {
        stack.merge(h - 1);
      } else {
        break;
      }
    }
    MinimalStable.merge(runs, stack.bounds());
  }

  /** The paper's mustMerge and doMerge in one: the least i at which to merge, if there is one. */
  private int lowPosition(RunStack stack) {
    // The paper sums 2κ − 1 runs here. That can cost more than adaptive ShiversSort does, against
    // the paper's own corollary: see docs/algorithms.md.
    int largeLevel = Levels.of(stack.end(2 * kappa) / kappa);
    for (int i = 1; i <= 2 * kappa - 1; i++) {
      if (isDominated(stack, i) && Math.max(stack.level(i), stack.level(i + 1)) <= largeLevel) {
        return i;
      }
    }
    return NONE;
  }

  private static boolean isDominated(RunStack stack, int i) {
    return stack.level(i) <= Math.max(stack.level(i + 1), stack.level(i + 2));
  }
}
