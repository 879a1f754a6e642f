package io.shivers.spark.exchange;

import io.shivers.annotation.Internal;
import io.shivers.spark.batch.BatchRowsExec;
import io.shivers.spark.batch.BatchedRows;
import io.shivers.spark.config.Feature;
import io.shivers.spark.exchange.format.ExchangeSerializer;
import io.shivers.spark.exchange.partition.BatchPartitioner;
import io.shivers.spark.exchange.partition.HashBatchPartitioner;
import io.shivers.spark.exchange.partition.PartitionedRows;
import io.shivers.spark.exchange.partition.RoundRobinBatchPartitioner;
import io.shivers.spark.exchange.range.RangeBatchPartitioner;
import io.shivers.spark.exchange.range.RangeBounds;
import io.shivers.spark.exchange.sample.RangeSampler;
import io.shivers.spark.interop.Scala;
import io.shivers.spark.interop.SparkInternals;
import java.io.Serializable;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.spark.ShuffleDependency;
import org.apache.spark.SparkContext;
import org.apache.spark.SparkEnv;
import org.apache.spark.rdd.RDD;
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
import org.apache.spark.sql.types.DataType;
import scala.Product2;

/**
 * Makes the shuffle dependency of a {@link ShiversExchangeExec}.
 *
 * <p>Spark always builds the dependency, so that it has the checksums and flags of the running
 * version. For a hash, range or round-robin exchange, the plugin then supplies the RDD that gives
 * each row its partition.
 */
@Internal
public final class ExchangePlanner implements ShiversExchangeExec.DependencyFactory {
  /** Is sent to the executors, and makes each map task's partitioner. */
  private interface PartitionerFactory extends Supplier<BatchPartitioner>, Serializable {}

  private static final List<String> WRITE_METRICS =
      List.of(
          SQLShuffleWriteMetricsReporter.SHUFFLE_BYTES_WRITTEN(),
          SQLShuffleWriteMetricsReporter.SHUFFLE_RECORDS_WRITTEN(),
          SQLShuffleWriteMetricsReporter.SHUFFLE_WRITE_TIME());

  /** The features that are switched on, of those that bear on a range exchange. */
  private final Set<Feature> features;

  private ExchangePlanner(Set<Feature> features) {
    this.features = features;
  }

  /** Returns the plugin's node for one of Spark's. */
  public static SparkPlan replace(ShuffleExchangeExec stock, Predicate<Feature> isOn) {
    Set<Feature> features =
        Stream.of(Feature.SAMPLING, Feature.PARTIAL_SAMPLING, Feature.SKEW)
            .filter(isOn)
            .collect(Collectors.toSet());
    return ShiversExchangeExec.replacing(stock, new ExchangePlanner(features));
  }

  /** Returns an exchange that gathers a plan's rows into one partition. */
  public static SparkPlan gather(SparkPlan plan) {
    return ShiversExchangeExec.gathering(plan, new ExchangePlanner(Set.of()));
  }

  @Override
  public RDD<InternalRow> input(ShiversExchangeExec node) {
    return partitionsRows(node)
        ? BatchRowsExec.rowsOf(node.child(), Feature.EXCHANGE)
        : node.child().execute();
  }

  private boolean partitionsRows(ShiversExchangeExec node) {
    Partitioning partitioning = node.outputPartitioning();
    return partitioning.numPartitions() > 1
        && (partitioning.getClass() == HashPartitioning.class
            || (partitioning instanceof RangePartitioning && features.contains(Feature.SAMPLING))
            || (partitioning instanceof RoundRobinPartitioning
                && node.conf().sortBeforeRepartition()));
  }

  @Override
  public ShuffleDependency<Object, InternalRow, InternalRow> dependency(ShiversExchangeExec node) {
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

  private ShuffleDependency<Object, InternalRow, InternalRow> choose(ShiversExchangeExec node) {
    Partitioning partitioning = node.outputPartitioning();
    int partitions = partitioning.numPartitions();
    List<Attribute> output = Scala.list(node.child().output());
    if (!partitionsRows(node)) {
      return stockDependency(node, partitioning);
    }
    if (partitioning instanceof RangePartitioning range) {
      RangeSampler.Result sample =
          RangeSampler.sample(
              node,
              Scala.list(range.ordering()),
              features.contains(Feature.PARTIAL_SAMPLING),
              features.contains(Feature.SKEW) && DominantKeys.maySpread(node));
      node.setDominantShares(sample.dominantShares());
      RangeBounds bounds = sample.bounds();
      return partitionedBy(node, bounds.partitions(), () -> new RangeBatchPartitioner(bounds));
    }
    return partitioning instanceof HashPartitioning hash
        ? partitionedBy(node, partitions, () -> new HashBatchPartitioner(hash, output))
        : partitionedBy(node, partitions, () -> new RoundRobinBatchPartitioner(partitions));
  }

  private static ShuffleDependency<Object, InternalRow, InternalRow> partitionedBy(
      ShiversExchangeExec node, int partitions, PartitionerFactory partitioner) {
    // As in Spark, rows are copied for a shuffle writer that may keep them as objects.
    boolean copies =
        !(SparkEnv.get().shuffleManager() instanceof SortShuffleManager)
            || partitions > SortShuffleManager.MAX_SHUFFLE_OUTPUT_PARTITIONS_FOR_SERIALIZED_MODE();
    int fields = node.child().output().size();
    ShuffleDependency<Object, InternalRow, InternalRow> dependency =
        stockDependency(
            node, new HashPartitioning(Scala.seq(List.of(Literal.TrueLiteral())), partitions));
    SparkInternals.replaceInput(
        dependency,
        Scala.mapPartitions(
            node.inputRDD(),
            Product2.class,
            rows ->
                new PartitionedRows(
                    BatchedRows.of(rows, fields, Feature.EXCHANGE.rowCheck()),
                    partitioner.get(),
                    copies)));
    return dependency;
  }

  private static ShuffleDependency<Object, InternalRow, InternalRow> stockDependency(
      ShiversExchangeExec node, Partitioning partitioning) {
    List<DataType> types =
        Scala.list(node.child().output()).stream().map(Attribute::dataType).toList();
    return node.prepare(
        partitioning,
        new ExchangeSerializer(types, node.longMetric("dataSize")),
        Scala.map(WRITE_METRICS.stream().collect(Collectors.toMap(key -> key, node::longMetric))));
  }
}
