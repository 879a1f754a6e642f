package io.shivers.spark.exchange.write;

import static java.util.Objects.requireNonNull;

import io.shivers.annotation.Internal;
import io.shivers.external.task.SortContext;
import io.shivers.external.task.SortMetric;
import io.shivers.spark.batch.BatchedRows;
import io.shivers.spark.batch.RowBatch;
import io.shivers.spark.columnar.RowShape;
import io.shivers.spark.exchange.format.ExchangeMetric;
import io.shivers.spark.exchange.format.ExchangeSerializer;
import io.shivers.spark.exchange.partition.PartitionedRows;
import io.shivers.spark.interop.SparkInternals;
import io.shivers.spark.shuffle.write.DirectSink;
import io.shivers.spark.shuffle.write.MapOutput;
import io.shivers.spark.shuffle.write.MapWriter;
import io.shivers.spark.shuffle.write.PartitionFiles;
import io.shivers.spark.shuffle.write.PartitionSink;
import io.shivers.spark.shuffle.write.SortingSink;
import java.io.IOException;
import org.apache.spark.Partitioner;
import org.apache.spark.ShuffleDependency;
import org.apache.spark.SparkEnv;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.jspecify.annotations.Nullable;
import scala.Product2;
import scala.collection.Iterator;

/**
 * Writes one map task of SQL's exchange. It takes memory from Spark's pool only where Spark's own
 * writer would:
 *
 * <ul>
 *   <li>Rows that fit the staging buffer, or go to one partition, are written {@link DirectSink
 *       directly}.
 *   <li>Where Spark uses its bypass writer, each partition has {@link PartitionFiles a file}.
 *   <li>Otherwise a {@link SortingSink} collects the partitions.
 * </ul>
 *
 * <p>Each block is one compressed stream in all three, so spills do not change its size. That
 * matters because adaptive execution cuts partitions by size, and {@code randomSplit} or a seeded
 * sample counts on the same partitions in each run.
 */
@Internal
public final class ExchangeWriter<K, V> extends MapWriter<K, V> {
  private final boolean stockBypasses;
  private final RowShape shape;
  private final ShuffleCompression codec;
  private final RowScatter scatter;
  private @Nullable PartitionSink sink;
  private boolean inputHasEnded;

  /** Creates the writer for one map task of a shuffle that has an {@link ExchangeSerializer}. */
  public ExchangeWriter(
      ShuffleDependency<K, V, ?> dependency,
      MapOutput output,
      SortContext context,
      boolean stockBypasses) {
    super(dependency, output, context);
    this.stockBypasses = stockBypasses;
    this.shape = ExchangeSerializer.shapeOf(dependency.serializer());
    this.codec = ShuffleCompression.of(SparkEnv.get().conf(), output::compress);
    this.scatter =
        new RowScatter(
            shape,
            output.partitions(),
            context.settings().allowanceBytes(),
            codec,
            (partition, bytes, from, length) -> sink().write(partition, bytes, from, length));
  }

  @Override
  protected void sortAndWrite(Iterator<Product2<K, V>> records) throws IOException {
    Partitioner partitioner = dependency.partitioner();
    try {
      long rows =
          insert(
              PartitionedRows.unpair(
                  records, shape.fields(), key -> output.check(partitioner.getPartition(key))));
      inputHasEnded = true;
      scatter.finish();
      context.rowCheck().expect("An exchange's writer", rows, scatter.rowsWritten());
      sink().finish();
      output.countRecords(rows);
      report(rows);
    } finally {
      if (sink != null) {
        sink.close();
      }
      context.report();
    }
  }

  private void report(long rows) {
    context.count(SortMetric.EXCHANGED_ROWS, rows);
    metric(ExchangeMetric.ROWS_AS_COLUMNS).add(scatter.rowsAsColumns());
    metric(ExchangeMetric.PLAIN_ROWS).add(rows - scatter.rowsAsColumns());
    SQLMetric stockBytes = metric(ExchangeMetric.STOCK_BYTES);
    output.reportAs(
        (partition, stored) -> {
          long estimate = scatter.stockBytes(partition, stored);
          stockBytes.add(estimate);
          return estimate;
        });
  }

  private SQLMetric metric(ExchangeMetric metric) {
    return ExchangeSerializer.metricOf(dependency.serializer(), metric);
  }

  /** Chooses the sink when the first bytes leave the staging buffer. */
  private PartitionSink sink() {
    if (sink == null) {
      context.memory().spendAllowance(scatter.stagingBytes(!inputHasEnded));
      if (inputHasEnded || output.partitions() == 1) {
        sink = new DirectSink(output);
      } else {
        sink =
            stockBypasses
                ? new PartitionFiles(output)
                : new SortingSink(output, codec.hasLightStreams(), this::sorterContext);
      }
    }
    return sink;
  }

  private SortContext sorterContext() {
    SortContext sorter = context.successor();
    sorter.memory().spendAllowance(scatter.stagingBytes(true));
    return sorter;
  }

  private long insert(BatchedRows input) throws IOException {
    // Spark's bypass writer never spills, whatever the threshold.
    long spillRecords = stockBypasses ? Long.MAX_VALUE : context.settings().spillRecords();
    long nextSpill = spillRecords;
    long rows = 0;
    long bytes = 0;
    while (input.hasNext()) {
      if (rows == nextSpill) {
        scatter.flush();
        sink().spill();
        nextSpill += spillRecords;
      }
      RowBatch batch = input.nextBatch((int) Math.min(Integer.MAX_VALUE, nextSpill - rows));
      addToChecksums(batch);
      scatter.addAll(batch);
      rows += batch.size();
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
}
