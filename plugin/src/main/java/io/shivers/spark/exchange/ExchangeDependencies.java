package io.shivers.spark.exchange;

import io.shivers.annotation.Internal;
import io.shivers.spark.interop.Scala;
import io.shivers.spark.interop.SparkInternals;
import io.shivers.spark.shuffle.block.ExchangeSerializer;
import java.util.List;
import java.util.stream.Collectors;
import org.apache.spark.ShuffleDependency;
import org.apache.spark.SparkContext;
import org.apache.spark.SparkEnv;
import org.apache.spark.shuffle.sort.SortShuffleManager;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.plans.physical.HashPartitioning;
import org.apache.spark.sql.catalyst.plans.physical.Partitioning;
import org.apache.spark.sql.catalyst.plans.physical.RangePartitioning;
import org.apache.spark.sql.catalyst.plans.physical.RoundRobinPartitioning;
import org.apache.spark.sql.execution.SQLExecution;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.exchange.ShuffleExchangeExec;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.apache.spark.sql.execution.metric.SQLMetrics;
import org.apache.spark.sql.execution.metric.SQLShuffleWriteMetricsReporter;
import org.apache.spark.sql.internal.SQLConf;
import org.apache.spark.sql.types.DataType;
import scala.Product2;
import scala.collection.Iterator;
import scala.reflect.ClassTag$;

/**
 * Makes the shuffle dependency of a {@link ShiversExchangeExec}.
 *
 * <p>Spark always builds the dependency, so that it has the checksums and flags of the running
 * version. For a range or round-robin exchange, the plugin then supplies the RDD that gives each
 * row its partition. Spark's generated code does that for a hash exchange.
 */
@Internal
public final class ExchangeDependencies {
  private static final List<String> WRITE_METRICS =
      List.of(
          SQLShuffleWriteMetricsReporter.SHUFFLE_BYTES_WRITTEN(),
          SQLShuffleWriteMetricsReporter.SHUFFLE_RECORDS_WRITTEN(),
          SQLShuffleWriteMetricsReporter.SHUFFLE_WRITE_TIME());

  private ExchangeDependencies() {}

  /** Returns the plugin's node for one of Spark's. */
  public static SparkPlan replace(ShuffleExchangeExec stock) {
    return ShiversExchangeExec.replacing(stock, ExchangeDependencies::create);
  }

  private static ShuffleDependency<Object, InternalRow, InternalRow> create(
      ShiversExchangeExec node) {
    ShuffleDependency<Object, InternalRow, InternalRow> dependency = choose(node);
    SparkContext spark = node.sparkContext();
    SQLMetric partitions = node.longMetric("numPartitions");
    partitions.set((long) dependency.partitioner().numPartitions());
    SQLMetrics.postDriverMetricUpdates(
        spark,
        spark.getLocalProperty(SQLExecution.EXECUTION_ID_KEY()),
        Scala.seq(List.of(partitions)));
    return dependency;
  }

  private static ShuffleDependency<Object, InternalRow, InternalRow> choose(
      ShiversExchangeExec node) {
    Partitioning partitioning = node.outputPartitioning();
    int partitions = partitioning.numPartitions();
    List<Attribute> output = Scala.list(node.child().output());
    if (partitioning instanceof RangePartitioning range && partitions > 1) {
      RangeBounds bounds = RangeSampler.sample(node, Scala.list(range.ordering()), partitions);
      return partitionedBy(node, bounds.partitions(), rows -> new RangeRows(bounds, rows));
    }
    if (partitioning instanceof RoundRobinPartitioning
        && partitions > 1
        && SQLConf.get().sortBeforeRepartition()) {
      int fields = output.size();
      return partitionedBy(node, partitions, rows -> new RoundRobinRows(partitions, fields, rows));
    }
    return sparks(node, partitioning);
  }

  private static ShuffleDependency<Object, InternalRow, InternalRow> partitionedBy(
      ShiversExchangeExec node,
      int partitions,
      Scala.TaskFunction<Iterator<InternalRow>, PartitionedRows> partitioner) {
    // As in Spark, rows are copied for a shuffle writer that may keep them as objects.
    boolean copies =
        !(SparkEnv.get().shuffleManager() instanceof SortShuffleManager)
            || partitions > SortShuffleManager.MAX_SHUFFLE_OUTPUT_PARTITIONS_FOR_SERIALIZED_MODE();
    Scala.TaskFunction<Iterator<InternalRow>, Iterator<Product2<Object, InternalRow>>> pairs =
        rows -> partitioner.apply(rows).asPairs(partitions, copies);
    ShuffleDependency<Object, InternalRow, InternalRow> dependency =
        sparks(node, new HashPartitioning(Scala.seq(List.of(Literal.TrueLiteral())), partitions));
    SparkInternals.replaceInput(
        dependency,
        node.inputRDD()
            .mapPartitionsInternal(pairs, false, ClassTag$.MODULE$.apply(Product2.class)));
    return dependency;
  }

  private static ShuffleDependency<Object, InternalRow, InternalRow> sparks(
      ShiversExchangeExec node, Partitioning partitioning) {
    List<DataType> types =
        Scala.list(node.child().output()).stream().map(Attribute::dataType).toList();
    return node.sparksDependency(
        partitioning,
        new ExchangeSerializer(types, node.longMetric("dataSize")),
        Scala.map(WRITE_METRICS.stream().collect(Collectors.toMap(key -> key, node::longMetric))));
  }
}
