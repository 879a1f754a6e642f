package io.shivers.spark.sql.key;

import io.shivers.external.binary.BinarySelection;

/** One column of a key, which reads its digits straight from unsafe rows. */
interface KeyColumn {
  /**
   * Stores, for each row, the digit at {@code depth} in ascending order. A null has some constant.
   *
   * @return whether any of the rows has a further digit
   */
  boolean read(BinarySelection rows, int depth, long[] digits);

  /** Returns whether the digits are bytes of text. */
  default boolean isText() {
    return false;
  }
}
