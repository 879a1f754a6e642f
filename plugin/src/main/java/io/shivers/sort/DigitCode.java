package io.shivers.sort;

/** Maps the digits found at one position of the keys to small unsigned numbers, keeping order. */
interface DigitCode {
  /** Stores the code of each of the first {@code count} digits. */
  void encode(long[] digits, long[] codes, int count);
}
