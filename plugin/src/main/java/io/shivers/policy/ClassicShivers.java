package io.shivers.policy;

/** Shivers's original ShiversSort. It costs at most n log₂n + O(n), whatever the entropy. */
record ClassicShivers() implements StablePolicy {
  @Override
  public String name() {
    return "classic-shivers";
  }

  @Override
  public void mergeAll(Runs runs) {
    RunStack stack = new RunStack(runs);
    while (true) {
      int h = stack.height();
      if (h >= 2 && stack.level(h) >= stack.level(h - 1)) {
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
