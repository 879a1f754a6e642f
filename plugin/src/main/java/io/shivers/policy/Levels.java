package io.shivers.policy;

/** The paper's ℓ, the level of a run, in exact integer arithmetic. */
final class Levels {
  private Levels() {}

  /** Returns ⌊log₂ length⌋. */
  static int of(long length) {
    return Long.SIZE - 1 - Long.numberOfLeadingZeros(length);
  }

  /** Returns ⌊log₂(length / c)⌋, which is negative below c. Reads c as unsigned. */
  static int of(long length, long c) {
    int lengthShift = Long.numberOfLeadingZeros(length);
    int cShift = Long.numberOfLeadingZeros(c);
    // With their leading ones aligned, the quotient of the two lies between 1/2 and 2.
    boolean belowOne = Long.compareUnsigned(length << lengthShift, c << cShift) < 0;
    return cShift - lengthShift - (belowOne ? 1 : 0);
  }
}
