package io.shivers.spark.shuffle.write;

import static java.util.Objects.requireNonNull;

import io.shivers.annotation.Internal;
import io.shivers.external.task.SortContext;
import io.shivers.external.task.SortMetric;
import io.shivers.spark.interop.SparkInternals;
import io.shivers.spark.shuffle.block.BlockCodec;
import io.shivers.spark.shuffle.block.ExchangeSerializer;
import io.shivers.spark.shuffle.block.RowScatter;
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
    try (PartitionSorter sorter = new PartitionSorter(context, output)) {
      RowScatter scatter =
          new RowScatter(
              ExchangeSerializer.shapeOf(dependency.serializer()),
              output.partitions(),
              context.settings().allowanceBytes(),
              BlockCodec.of(SparkEnv.get().conf(), output::compress),
              (partition, base, offset, length) -> {
                sorter.add(partition, base, offset, length);
                pieces++;
              });
      long rows = insert(records, scatter, sorter);
      scatter.finish();
      sorter.writePartitions();
      output.countRecords(rows);
      output.reportAs(scatter::sparksBytes);
      // The sorter has counted pieces of blocks.
      context.count(SortMetric.ROWS, rows - pieces);
    }
  }

  private long insert(Iterator<Product2<K, V>> records, RowScatter scatter, PartitionSorter sorter)
      throws IOException {
    Partitioner partitioner = dependency.partitioner();
    long nextSpill = context.settings().spillRecords();
    long rows = 0;
    long bytes = 0;
    for (; records.hasNext(); rows++) {
      Product2<K, V> record = records.next();
      int partition = partitioner.getPartition(record._1());
      UnsafeRow row = (UnsafeRow) record._2();
      output.accept(partition, record._1(), row);
      if (rows == nextSpill) {
        scatter.flush();
        sorter.spill();
        nextSpill += context.settings().spillRecords();
      }
      scatter.add(partition, row);
      bytes += row.getSizeInBytes();
    }
    // Adaptive execution decides on broadcasts by this metric.
    ((SQLMetric) requireNonNull(SparkInternals.rowDataSize(dependency.serializer()))).add(bytes);
    return rows;
  }
}
