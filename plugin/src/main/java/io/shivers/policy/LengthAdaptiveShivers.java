package io.shivers.policy;

/** The paper's length-adaptive ShiversSort: c = n + 1. It costs at most n(H + 2). */
record LengthAdaptiveShivers() implements StablePolicy {
  @Override
  public String name() {
    return "length-adaptive";
  }

  @Override
  public void mergeAll(Runs runs) {
    new AdaptiveShivers(runs.length() + 1).mergeAll(runs);
  }
}
