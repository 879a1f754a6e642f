package io.shivers.policy;

/** Augmented ShiversSort, which the paper shows to be quadratic on the runs 6, 2, 6, 2, …. */
record AugmentedShivers() implements StablePolicy {
  @Override
  public String name() {
    return "augmented-shivers";
  }

  @Override
  public void mergeAll(Runs runs) {
    RunStack stack = new RunStack(runs);
    while (true) {
      int h = stack.height();
      if (h >= 3
          && stack.length(h) >= stack.length(h - 2)
          && stack.level(h) >= stack.level(h - 1)) {
        stack.merge(h - 2);
      } else if (h >= 2 && stack.level(h) >= stack.level(h - 1)) {
        stack.merge(h - 1);
      } else if (stack.runsRemain()) {
        stack.push();
      } else {
        break;
      }
    }
    stack.collapse();
  }
}
