package io.shivers.spark.exchange;

import io.shivers.spark.shuffle.block.RowBatch;
import java.util.concurrent.TimeUnit;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.jspecify.annotations.Nullable;
import scala.collection.Iterator;

/** The input of one map task, in batches. */
final class BatchedRows extends BatchCursor<InternalRow> {
  private final Iterator<InternalRow> batches;
  private final long startNanos = System.nanoTime();

  /** The metric of the stage that the plan shows, whose twin runs instead. */
  private @Nullable SQLMetric duration;

  BatchedRows(Iterator<InternalRow> batches, int fields, @Nullable SQLMetric duration) {
    super(fields);
    this.batches = batches;
    this.duration = duration;
  }

  /** Returns any rows in batches. Those of a {@link BatchRowsExec} are in batches already. */
  static BatchedRows of(Iterator<InternalRow> rows, int fields) {
    return rows instanceof BatchedRows batched
        ? batched
        : new BatchedRows(RowBatcher.collect(rows), fields, null);
  }

  @Override
  public @Nullable RowBatch nextBatch() {
    if (batches.hasNext()) {
      return RowBatcher.unwrap(batches.next());
    }
    if (duration != null) {
      duration.add(TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - startNanos));
      duration = null;
    }
    return null;
  }

  @Override
  InternalRow element(UnsafeRow row, int partition) {
    return row;
  }
}
