package io.shivers.spark.window;

import org.apache.spark.sql.catalyst.expressions.UnsafeRow;

/** A cursor over sorted rows. The current row is valid until the cursor moves. */
interface GroupedRows {
  /** Moves to the next row, and returns false if there is none. */
  boolean advance();

  UnsafeRow row();

  /** Returns whether the row is the first of its {@code PARTITION BY} group. */
  boolean startsGroup();
}
