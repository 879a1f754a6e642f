package io.shivers.examples.table;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.math.BigDecimal;
import java.nio.ByteBuffer;

/**
 * Numbers as bytes whose unsigned order is the numbers' order, exactly: a double would tie two
 * 20-digit identifiers. A key is a class, then the magnitude's exponent and digits, which a
 * negative number inverts.
 */
final class NumberKey {
  private static final byte MINUS_INFINITY = 0;
  private static final byte NEGATIVE = 1;
  private static final byte ZERO = 2;
  private static final byte POSITIVE = 3;
  private static final byte INFINITY = 4;
  private static final byte NAN = 5;

  private NumberKey() {}

  static byte[] infinity(boolean negative) {
    return new byte[] {negative ? MINUS_INFINITY : INFINITY};
  }

  /** NaN is the greatest, as in Spark SQL. */
  static byte[] of(double number) {
    if (Double.isNaN(number)) {
      return new byte[] {NAN};
    }
    return Double.isInfinite(number) ? infinity(number < 0) : of(BigDecimal.valueOf(number));
  }

  /** The exponent must fit a {@code short}. */
  static byte[] of(BigDecimal number) {
    if (number.signum() == 0) {
      return new byte[] {ZERO};
    }
    BigDecimal magnitude = number.abs().stripTrailingZeros();
    byte[] digits = magnitude.unscaledValue().toString().getBytes(US_ASCII);
    // The last byte, once inverted, puts -1.2 after -1.23.
    byte[] key =
        ByteBuffer.allocate(1 + Short.BYTES + digits.length + 1)
            .put(number.signum() < 0 ? NEGATIVE : POSITIVE)
            .putShort((short) (digits.length - magnitude.scale() - Short.MIN_VALUE))
            .put(digits)
            .array();
    if (number.signum() < 0) {
      for (int i = 1; i < key.length; i++) {
        key[i] = (byte) ~key[i];
      }
    }
    return key;
  }
}
