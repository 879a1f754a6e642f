package io.shivers.spark.exchange;

import io.shivers.external.ExternalSorter;
import io.shivers.external.binary.BinaryBatch;
import io.shivers.external.binary.BinaryBuffer;
import io.shivers.external.binary.Bytes;
import io.shivers.external.binary.IntKeys;
import io.shivers.external.memory.RecordTooLargeException;
import io.shivers.external.task.SortContext;
import io.shivers.external.task.SorterSettings;
import org.apache.spark.SparkEnv;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.unsafe.Platform;
import org.apache.spark.util.random.XORShiftRandom;
import scala.collection.Iterator;

/**
 * Deals a map task's rows out to the partitions in turn, exactly as Spark does. They are sorted
 * first, so that a retried task sends each row to the same place in whatever order its input comes.
 */
final class RoundRobinRows extends PartitionedRows {
  private final int partitions;
  private final ExternalSorter<BinaryBatch> sorter;
  private final BinaryBatch batch;
  private UnsafeRow current;
  private int next;
  private long unread;
  private int partition;

  RoundRobinRows(int partitions, int fields, Iterator<InternalRow> input) {
    TaskContext task = TaskContext.get();
    SortContext context =
        new SortContext(task, SorterSettings.from(SparkEnv.get().conf()), (metric, count) -> {});
    BinaryBuffer buffer = new BinaryBuffer(context, new HashedRows());
    this.partitions = partitions;
    this.sorter = new ExternalSorter<>(context, buffer);
    this.batch = buffer.newBatch();
    this.current = new UnsafeRow(fields);
    this.partition = new XORShiftRandom(task.partitionId()).nextInt(partitions);
    for (; input.hasNext(); unread++) {
      UnsafeRow row = (UnsafeRow) input.next();
      int length = IntKeys.KEY_BYTES + row.getSizeInBytes();
      if (!buffer.hasRoom(length)) {
        RecordTooLargeException.check(row.getSizeInBytes());
        sorter.makeRoom(length);
      }
      long record = buffer.append(length);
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
  boolean hasNext() {
    return unread > 0;
  }

  @Override
  UnsafeRow nextRow() {
    if (next == batch.size()) {
      sorter.readSome(batch, unread);
      next = 0;
      current = new UnsafeRow(current.numFields());
    }
    current.pointTo(
        batch.base(),
        batch.offset(next) + IntKeys.KEY_BYTES,
        batch.length(next) - IntKeys.KEY_BYTES);
    next++;
    unread--;
    partition = partition + 1 == partitions ? 0 : partition + 1;
    return current;
  }

  @Override
  int partition() {
    return partition;
  }
}
