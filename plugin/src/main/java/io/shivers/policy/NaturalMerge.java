package io.shivers.policy;

/**
 * Knuth's natural merge sort: merge the runs in pairs, pass after pass, whatever their lengths. It
 * costs at most n⌈log₂ρ⌉.
 */
record NaturalMerge() implements StablePolicy {
  @Override
  public String name() {
    return "natural";
  }

  @Override
  public void mergeAll(Runs runs) {
    // This is the tree of the passes, with each merge made as soon as both its sides exist: the
    // stack counts the runs in binary, and a merge is a carry.
    RunStack stack = new RunStack(runs);
    for (long count = 1; stack.runsRemain(); count++) {
      stack.push();
      for (int carries = Long.numberOfTrailingZeros(count); carries > 0; carries--) {
        stack.merge(stack.height() - 1);
      }
    }
    stack.collapse();
  }
}
