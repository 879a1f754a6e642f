package io.shivers.spark.exchange.partition;

import io.shivers.annotation.Internal;
import io.shivers.spark.batch.BatchedRows;
import io.shivers.spark.batch.RowBatch;

/** Decides where the rows of one map task go. */
@Internal
public interface BatchPartitioner {
  /** Returns the rows in the order in which they must be given their partitions. */
  default BatchedRows arrange(BatchedRows input) {
    return input;
  }

  /**
   * Sets the {@link RowBatch#partitions} of a batch of at most {@code SortKeys.MAX_SELECTED} rows.
   */
  void assign(RowBatch batch);
}
