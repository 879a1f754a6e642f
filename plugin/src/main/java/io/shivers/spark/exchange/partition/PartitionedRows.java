package io.shivers.spark.exchange.partition;

import io.shivers.annotation.Internal;
import io.shivers.sort.key.SortKeys;
import io.shivers.spark.batch.BatchedRows;
import io.shivers.spark.batch.RowBatch;
import io.shivers.spark.batch.RowBatches;
import io.shivers.spark.config.Feature;
import java.util.function.ToIntFunction;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.util.MutablePair;
import scala.Product2;
import scala.Tuple2;
import scala.collection.AbstractIterator;
import scala.collection.Iterator;

/**
 * A map task's rows, each with its partition. The plugin's writer takes them in batches, and any
 * other as pairs.
 */
@Internal
public final class PartitionedRows extends AbstractIterator<Product2<Object, InternalRow>> {
  private final BatchedRows rows;
  private final boolean copies;
  private final MutablePair<Object, InternalRow> pair = new MutablePair<>();

  /** Partitions some rows. Pairs are reused, unless it {@code copies} them. */
  public PartitionedRows(BatchedRows input, BatchPartitioner partitioner, boolean copies) {
    this.rows =
        new BatchedRows(
            new Assigned(partitioner.arrange(input), partitioner),
            input.fields(),
            Feature.EXCHANGE.rowCheck());
    this.copies = copies;
  }

  /**
   * Returns a map task's unread records as rows with partitions. The records may also come from one
   * of Spark's partitioners, or from this class under another class loader.
   */
  public static BatchedRows unpair(
      Iterator<? extends Product2<?, ?>> records,
      int fields,
      ToIntFunction<Object> partitionOfKey) {
    return (Object) records instanceof PartitionedRows partitioned
        ? partitioned.rows
        : new BatchedRows(
            new Unpaired(records, partitionOfKey), fields, Feature.EXCHANGE.rowCheck());
  }

  @Override
  public boolean hasNext() {
    return rows.hasNext();
  }

  @Override
  public Product2<Object, InternalRow> next() {
    InternalRow row = rows.next();
    return copies ? new Tuple2<>(rows.partition(), row.copy()) : pair.update(rows.partition(), row);
  }

  private static final class Assigned implements RowBatches {
    private final BatchedRows input;
    private final BatchPartitioner partitioner;
    private long count;

    Assigned(BatchedRows input, BatchPartitioner partitioner) {
      this.input = input;
      this.partitioner = partitioner;
    }

    @Override
    public boolean hasNext() {
      return input.hasNext();
    }

    @Override
    public RowBatch next() {
      RowBatch batch = input.nextBatch(SortKeys.MAX_SELECTED);
      count += batch.size();
      partitioner.assign(batch);
      return batch;
    }

    @Override
    public long rowsProduced() {
      return count;
    }
  }

  private static final class Unpaired implements RowBatches {
    private final Iterator<? extends Product2<?, ?>> records;
    private final ToIntFunction<Object> partitionOfKey;
    private final RowBatch batch = new RowBatch();
    private long count;

    Unpaired(Iterator<? extends Product2<?, ?>> records, ToIntFunction<Object> partitionOfKey) {
      this.records = records;
      this.partitionOfKey = partitionOfKey;
    }

    @Override
    public boolean hasNext() {
      return records.hasNext();
    }

    @Override
    public RowBatch next() {
      batch.clear();
      do {
        Product2<?, ?> record = records.next();
        batch.borrow((UnsafeRow) record._2());
        batch.partitions()[batch.size() - 1] = partitionOfKey.applyAsInt(record._1());
        count++;
      } while (!batch.isFull() && records.hasNext());
      return batch;
    }

    @Override
    public long rowsProduced() {
      return count;
    }
  }
}
