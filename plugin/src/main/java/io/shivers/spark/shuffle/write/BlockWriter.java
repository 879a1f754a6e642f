package io.shivers.spark.shuffle.write;

import static java.util.Objects.requireNonNull;

import io.shivers.annotation.Internal;
import io.shivers.external.task.SortContext;
import io.shivers.external.task.SortMetric;
import io.shivers.spark.interop.SparkInternals;
import io.shivers.spark.shuffle.block.BlockCodec;
import io.shivers.spark.shuffle.block.ExchangeSerializer;
import io.shivers.spark.shuffle.block.RowBatch;
import io.shivers.spark.shuffle.block.RowScatter;
import io.shivers.spark.shuffle.block.RunMaker;
import io.shivers.spark.shuffle.block.RunOrder;
import java.io.IOException;
import org.apache.spark.Partitioner;
import org.apache.spark.ShuffleDependency;
import org.apache.spark.SparkEnv;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.execution.metric.SQLMetric;
import scala.Product2;
import scala.collection.Iterator;

/** Writes the rows of SQL's exchange as compact blocks, into any number of partitions. */
@Internal
public final class BlockWriter<K, V> extends MapWriter<K, V> {
  private long pieces;

  /** Creates the writer for one map task of a shuffle that has an {@link ExchangeSerializer}. */
  public BlockWriter(ShuffleDependency<K, V, ?> dependency, MapOutput output, SortContext context) {
    super(dependency, output, context);
  }

  @Override
  void sortAndWrite(Iterator<Product2<K, V>> records) throws IOException {
    // Spark's bypass writer takes no memory from the task's other operators or from the cache.
    context.memory().takeOnlyFreeMemory();
    RowBatch.Source batches =
        records instanceof RowBatch.Source source ? source : inBatches(records);
    RunOrder order = batches.wantedOrder();
    try (PartitionSorter sorter = new PartitionSorter(context, output);
        RunMaker runs = order == null ? null : new RunMaker(order, output.partitions(), context)) {
      RowScatter scatter =
          new RowScatter(
              ExchangeSerializer.shapeOf(dependency.serializer()),
              output.partitions(),
              context.settings().allowanceBytes(),
              BlockCodec.of(SparkEnv.get().conf(), output::compress),
              runs,
              (partition, base, offset, length) -> {
                sorter.add(partition, base, offset, length);
                pieces++;
              });
      long rows = insert(batches, scatter, sorter);
      scatter.finish();
      sorter.writePartitions();
      output.countRecords(rows);
      output.reportAs(scatter::sparksBytes);
      // The sorter has counted pieces of blocks.
      context.count(SortMetric.ROWS, rows - pieces);
    }
  }

  private long insert(RowBatch.Source batches, RowScatter scatter, PartitionSorter sorter)
      throws IOException {
    long spillRecords = context.settings().spillRecords();
    long nextSpill = spillRecords;
    long rows = 0;
    long bytes = 0;
    for (RowBatch batch = batches.nextBatch(); batch != null; batch = batches.nextBatch()) {
      addToChecksums(batch);
      for (int done = 0; done < batch.size(); ) {
        if (rows == nextSpill) {
          scatter.flush();
          sorter.spill();
          nextSpill += spillRecords;
        }
        int count = (int) Math.min(batch.size() - done, nextSpill - rows);
        scatter.addAll(batch, done, done + count);
        done += count;
        rows += count;
      }
      bytes += batch.bytes();
    }
    // Adaptive execution decides on broadcasts by this metric.
    ((SQLMetric) requireNonNull(SparkInternals.rowDataSize(dependency.serializer()))).add(bytes);
    return rows;
  }

  private void addToChecksums(RowBatch batch) {
    if (output.hasRowChecksums()) {
      UnsafeRow row = new UnsafeRow(0);
      for (int i = 0; i < batch.size(); i++) {
        batch.point(row, i);
        output.accept(batch.partitions()[i], null, row);
      }
    }
  }

  /** Collects the records of one of Spark's partitioners, or of another class loader's. */
  private RowBatch.Source inBatches(Iterator<Product2<K, V>> records) {
    Partitioner partitioner = dependency.partitioner();
    RowBatch batch = new RowBatch();
    return () -> {
      batch.clear();
      while (!batch.isFull() && records.hasNext()) {
        Product2<K, V> record = records.next();
        batch.partitions()[batch.size()] = output.check(partitioner.getPartition(record._1()));
        batch.borrow((UnsafeRow) record._2());
      }
      return batch.size() > 0 ? batch : null;
    };
  }
}
