package io.shivers.spark.exchange;

import io.shivers.external.ExternalSorter;
import io.shivers.external.binary.BinaryBatch;
import io.shivers.external.binary.BinaryBuffer;
import io.shivers.external.binary.Bytes;
import io.shivers.external.binary.IntKeys;
import io.shivers.external.task.SortContext;
import io.shivers.external.task.SorterSettings;
import io.shivers.spark.shuffle.block.RowBatch;
import org.apache.spark.SparkEnv;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.unsafe.Platform;
import org.apache.spark.util.random.XORShiftRandom;
import org.jspecify.annotations.Nullable;
import scala.collection.Iterator;

/**
 * Deals a map task's rows out to the partitions in turn, exactly as Spark does. They are sorted
 * first, so that a retried task sends each row to the same place in whatever order its input comes.
 */
final class RoundRobinRows implements RowBatch.Source {
  private final int partitions;
  private final ExternalSorter<BinaryBatch> sorter;
  private final BinaryBatch sorted;
  private final RowBatch batch = new RowBatch();
  private int next;
  private long unread;
  private int partition;

  RoundRobinRows(int partitions, Iterator<InternalRow> input) {
    TaskContext task = TaskContext.get();
    SortContext context =
        new SortContext(task, SorterSettings.from(SparkEnv.get().conf()), (metric, count) -> {});
    BinaryBuffer buffer = new BinaryBuffer(context, new RoundRobinKeys());
    this.partitions = partitions;
    this.sorter = new ExternalSorter<>(context, buffer);
    this.sorted = buffer.newBatch();
    this.partition = new XORShiftRandom(task.partitionId()).nextInt(partitions);
    for (; input.hasNext(); unread++) {
      UnsafeRow row = (UnsafeRow) input.next();
      long record = buffer.append(IntKeys.KEY_BYTES, row.getSizeInBytes(), sorter);
      Platform.putInt(buffer.base(), record, row.hashCode());
      Bytes.copy(
          row.getBaseObject(),
          row.getBaseOffset(),
          buffer.base(),
          record + IntKeys.KEY_BYTES,
          row.getSizeInBytes());
    }
    sorter.finish();
  }

  @Override
  public @Nullable RowBatch nextBatch() {
    if (unread == 0) {
      return null;
    }
    if (next == sorted.size()) {
      sorter.readSome(sorted, unread);
      next = 0;
    }
    batch.clear();
    UnsafeRow row = new UnsafeRow(0);
    for (; next < sorted.size() && !batch.isFull(); next++, unread--) {
      partition = partition + 1 == partitions ? 0 : partition + 1;
      batch.partitions()[batch.size()] = partition;
      row.pointTo(
          sorted.base(),
          sorted.offset(next) + IntKeys.KEY_BYTES,
          sorted.length(next) - IntKeys.KEY_BYTES);
      batch.borrow(row);
    }
    return batch;
  }
}
