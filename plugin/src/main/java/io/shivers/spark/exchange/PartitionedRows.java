package io.shivers.spark.exchange;

import io.shivers.spark.shuffle.block.RowBatch;
import io.shivers.spark.shuffle.block.RunOrder;
import io.shivers.spark.sql.key.RowLayout;
import io.shivers.spark.sql.key.UnsafeRowKeys;
import org.apache.spark.TaskContext;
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
  private final @Nullable RowLayout order;
  private final MutablePair<Object, InternalRow> pair = new MutablePair<>();

  /**
   * Takes batches that have their partitions. Pairs are reused, unless it {@code copies} them.
   *
   * @param order that of the sort which the rows will feed, if the map task should make runs
   */
  PartitionedRows(RowBatch.Source batches, int fields, boolean copies, @Nullable RowLayout order) {
    super(fields);
    this.batches = batches;
    this.copies = copies;
    this.order = order;
  }

  @Override
  public @Nullable RowBatch nextBatch() {
    return batches.nextBatch();
  }

  @Override
  public @Nullable RunOrder wantedOrder() {
    String name = order == null ? null : order.orderName();
    return order == null || name == null
        ? null
        : new RunOrder(name, UnsafeRowKeys.ofBareRows(order, TaskContext.get()));
  }

  @Override
  Product2<Object, InternalRow> element(UnsafeRow row, int partition) {
    return copies ? new Tuple2<>(partition, row.copy()) : pair.update(partition, row);
  }
}
