package io.shivers.policy;

/**
 * The paper's c-adaptive ShiversSort. It costs at most n(H + Δ), where Δ = 24/5 − log₂5, and its
 * stack is logarithmic.
 *
 * @param c the length at which level 0 starts, read as unsigned
 */
record AdaptiveShivers(long c) implements StablePolicy {
  @Override
  public String name() {
    return c == 1 ? "adaptive" : "adaptive:" + c;
  }

  @Override
  public void mergeAll(Runs runs) {
    RunStack stack = new RunStack(runs);
    while (true) {
      int h = stack.height();
      if (h >= 3 && level(stack, h - 2) <= Math.max(level(stack, h - 1), level(stack, h))) {
        stack.merge(h - 2);
      } else if (stack.runsRemain()) {
        stack.push();
      } else {
        break;
      }
    }
    stack.collapse();
  }

  private int level(RunStack stack, int i) {
    return Levels.of(stack.length(i), c);
  }
}
