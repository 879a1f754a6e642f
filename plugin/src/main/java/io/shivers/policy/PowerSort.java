package io.shivers.policy;

/**
 * Munro and Wild's PowerSort. Each boundary between two runs has a power, and boundaries of greater
 * power are merged first. It costs at most n(H + 2).
 */
record PowerSort() implements StablePolicy {
  @Override
  public String name() {
    return "powersort";
  }

  @Override
  public void mergeAll(Runs runs) {
    RunStack stack = new RunStack(runs);
    // Entry i is the power of the boundary after R_i. Powers rise strictly up the stack, and none
    // exceeds the number of bits in n.
    byte[] powers = new byte[Long.SIZE + 1];
    while (stack.runsRemain()) {
      stack.push();
      int h = stack.height();
      if (h >= 2) {
        byte power = power(stack.end(h - 2), stack.end(h - 1), stack.end(h), runs.length());
        while (h >= 3 && powers[h - 2] > power) {
          stack.merge(h - 2);
          h--;
        }
        powers[h - 1] = power;
      }
    }
    stack.collapse();
  }

  /** Returns the first binary digit at which two runs' midpoints, as fractions of n, differ. */
  private static byte power(long start, long middle, long end, long n) {
    // Long division of the doubled midpoints by 2n. They stay below 2n, which fits unsigned.
    long left = start + middle;
    long right = middle + end;
    for (byte digit = 1; ; digit++) {
      if (Long.compareUnsigned(left, n) >= 0) {
        left -= n;
        right -= n;
      } else if (Long.compareUnsigned(right, n) >= 0) {
        return digit;
      }
      left <<= 1;
      right <<= 1;
    }
  }
}
