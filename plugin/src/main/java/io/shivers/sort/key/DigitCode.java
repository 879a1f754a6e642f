package io.shivers.sort.key;

/** Maps the digits found at one position of the keys to small unsigned numbers, keeping order. */
interface DigitCode {
  /**
   * Stores the code of each of the first {@code count} digits. Returns false if one of them has
   * none, being unlike those that were surveyed.
   */
  boolean encode(long[] digits, long[] codes, int count);
}
