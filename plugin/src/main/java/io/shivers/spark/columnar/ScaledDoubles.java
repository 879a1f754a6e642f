package io.shivers.spark.columnar;

/**
 * Turns doubles with few decimal places, such as prices and readings, into small integers: 12.34
 * into 1234. Their bits look random, so no codec shortens them much. A column is converted only if
 * dividing gives back every word exactly.
 */
final class ScaledDoubles {
  private static final double[] POWERS_OF_TEN = {1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6};

  /** Larger integers would save little. */
  private static final double MAX_INTEGER = 0x1p40;

  private ScaledDoubles() {}

  /** Stores the integers and returns the number of decimal places, or returns -1. */
  static int toIntegers(long[] words, int count, long[] integers) {
    for (int places = 0; places < POWERS_OF_TEN.length; places++) {
      if (tryScale(words, count, POWERS_OF_TEN[places], integers)) {
        return places;
      }
    }
    return -1;
  }

  private static boolean tryScale(long[] words, int count, double power, long[] integers) {
    for (int i = 0; i < count; i++) {
      double scaled = Math.rint(Double.longBitsToDouble(words[i]) * power);
      if (!(Math.abs(scaled) <= MAX_INTEGER) || toWord((long) scaled, power) != words[i]) {
        return false;
      }
      integers[i] = (long) scaled;
    }
    return true;
  }

  /** Undoes {@link #toIntegers}, in place. */
  static void toDoubles(long[] words, int count, int places) {
    double power = POWERS_OF_TEN[places];
    for (int i = 0; i < count; i++) {
      words[i] = toWord(words[i], power);
    }
  }

  private static long toWord(long integer, double power) {
    return Double.doubleToRawLongBits((double) integer / power);
  }
}
