package io.shivers.spark.sql.key;

import io.shivers.external.binary.BinarySelection;

/**
 * One column of a normalized key, whose digits are read straight from {@code UnsafeRow}s. {@link
 * io.shivers.sort.key.SortKeys} defines digits, and {@code KeyDigits} does the same job for RDD
 * keys.
 */
interface KeyColumn {
  /**
   * Stores each row's digit at {@code depth}, for an ascending sort. All nulls must get the same
   * digit.
   *
   * @return whether any of the rows has a further digit
   */
  boolean read(BinarySelection rows, int depth, long[] digits);

  /** Returns whether the digits are bytes of text. */
  default boolean isText() {
    return false;
  }
}
