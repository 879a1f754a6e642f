package io.shivers.sort.key;

/** An order-preserving compression of the digits at one key position to small unsigned numbers. */
interface DigitCode {
  /**
   * Stores the codes of the first {@code count} digits. Returns false if a digit has no code,
   * because the {@link DigitStatistics} did not cover it.
   */
  boolean encode(long[] digits, long[] codes, int count);
}
