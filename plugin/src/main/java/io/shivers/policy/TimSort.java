package io.shivers.policy;

/** TimSort's merge policy, as the paper gives it. It costs at most 1.5 nH + O(n). */
record TimSort() implements StablePolicy {
  @Override
  public String name() {
    return "timsort";
  }

  @Override
  public void mergeAll(Runs runs) {
    RunStack stack = new RunStack(runs);
    while (true) {
      int h = stack.height();
      if (h >= 3 && stack.length(h - 2) < stack.length(h)) {
        stack.merge(h - 2);
      } else if (h >= 2 && stack.length(h - 1) <= stack.length(h)) {
        stack.merge(h - 1);
      } else if (h >= 3 && stack.length(h - 2) <= stack.length(h - 1) + stack.length(h)) {
        stack.merge(h - 1);
      } else if (h >= 4 && stack.length(h - 3) <= stack.length(h - 2) + stack.length(h - 1)) {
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
