package io.shivers.spark.exchange.partition;

import io.shivers.annotation.Internal;
import io.shivers.external.ExternalSorter;
import io.shivers.external.binary.BinaryBatch;
import io.shivers.external.binary.BinaryBuffer;
import io.shivers.external.binary.Bytes;
import io.shivers.external.binary.IntKeys;
import io.shivers.external.task.SortContext;
import io.shivers.spark.batch.BatchedRows;
import io.shivers.spark.batch.RowBatch;
import io.shivers.spark.batch.RowBatches;
import io.shivers.spark.config.Feature;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.unsafe.Platform;
import org.apache.spark.util.random.XORShiftRandom;

/**
 * Deals a map task's rows out to the partitions in turn, exactly as Spark does. They are sorted
 * first, so that a retried task sends each row to the same place in whatever order its input comes.
 */
@Internal
public final class RoundRobinBatchPartitioner implements BatchPartitioner {
  private final TaskContext task = TaskContext.get();
  private final int partitions;
  private int partition;

  /** Creates the partitioner for the current task. */
  public RoundRobinBatchPartitioner(int partitions) {
    this.partitions = partitions;
    this.partition = new XORShiftRandom(task.partitionId()).nextInt(partitions);
  }

  @Override
  public BatchedRows arrange(BatchedRows input) {
    // As in Spark, this sort belongs to no node, and shows only in the task's metrics.
    SortContext context = new SortContext(task, Feature.EXCHANGE.rowCheck(), (metric, count) -> {});
    return new BatchedRows(new Sorted(input, context), input.fields(), context.rowCheck());
  }

  @Override
  public void assign(RowBatch batch) {
    for (int i = 0; i < batch.size(); i++) {
      partition = partition + 1 == partitions ? 0 : partition + 1;
      batch.partitions()[i] = partition;
    }
  }

  /** The rows in the order of {@link RoundRobinKeys}. */
  private static final class Sorted implements RowBatches {
    private final ExternalSorter<BinaryBatch> sorter;
    private final BinaryBatch sorted;
    private final RowBatch batch = new RowBatch();
    private int next;
    private long inserted;
    private long read;

    Sorted(BatchedRows input, SortContext context) {
      BinaryBuffer buffer = new BinaryBuffer(context, new RoundRobinKeys());
      this.sorter = new ExternalSorter<>(context, buffer);
      this.sorted = buffer.newBatch();
      for (; input.hasNext(); inserted++) {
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
    public boolean hasNext() {
      return read < inserted;
    }

    @Override
    public RowBatch next() {
      if (next == sorted.size()) {
        sorter.readSome(sorted, inserted - read);
        next = 0;
      }
      batch.clear();
      UnsafeRow row = new UnsafeRow(0);
      for (; next < sorted.size() && !batch.isFull(); next++, read++) {
        row.pointTo(
            sorted.base(),
            sorted.offset(next) + IntKeys.KEY_BYTES,
            sorted.length(next) - IntKeys.KEY_BYTES);
        batch.borrow(row);
      }
      return batch;
    }

    @Override
    public long rowsProduced() {
      return inserted;
    }
  }
}
