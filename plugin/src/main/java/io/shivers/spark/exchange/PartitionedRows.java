package io.shivers.spark.exchange;

import io.shivers.spark.shuffle.block.RowBatch;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.util.MutablePair;
import org.jspecify.annotations.Nullable;
import scala.Product2;
import scala.Tuple2;

/**
 * A map task's rows, each with its partition. The plugin's writer takes them in batches, and any
 * other as pairs.
 */
final class PartitionedRows extends BatchCursor<Product2<Object, InternalRow>> {
  private final RowBatch.Source batches;
  private final boolean copies;
  private final MutablePair<Object, InternalRow> pair = new MutablePair<>();

  /** Takes batches that have their partitions. Pairs are reused, unless it {@code copies} them. */
  PartitionedRows(RowBatch.Source batches, int fields, boolean copies) {
    super(fields);
    this.batches = batches;
    this.copies = copies;
  }

  @Override
  public @Nullable RowBatch nextBatch() {
    return batches.nextBatch();
  }

  @Override
  Product2<Object, InternalRow> element(UnsafeRow row, int partition) {
    return copies ? new Tuple2<>(partition, row.copy()) : pair.update(partition, row);
  }
}
