package io.shivers.spark.exchange;

import io.shivers.annotation.Internal;
import io.shivers.spark.batch.BatchRowsExec;
import io.shivers.spark.batch.BatchedRows;
import io.shivers.spark.config.Feature;
import io.shivers.spark.exchange.format.ExchangeMetric;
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
import io.shivers.spark.plan.DriverMetrics;
import java.io.Serializable;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.apache.spark.ShuffleDependency;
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
import org.apache.spark.sql.catalyst.plans.physical.SinglePartition$;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.exchange.ShuffleExchangeExec;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.apache.spark.sql.execution.metric.SQLShuffleWriteMetricsReporter;
import org.apache.spark.sql.types.DataType;
import org.jspecify.annotations.Nullable;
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
  public interface PartitionerFactory extends Supplier<BatchPartitioner>, Serializable {}

  /** The partitions of one exchange. */
  public record Partitions(int count, PartitionerFactory partitioner) {}

  private static final List<String> WRITE_METRICS =
      List.of(
          SQLShuffleWriteMetricsReporter.SHUFFLE_BYTES_WRITTEN(),
          SQLShuffleWriteMetricsReporter.SHUFFLE_RECORDS_WRITTEN(),
          SQLShuffleWriteMetricsReporter.SHUFFLE_WRITE_TIME());

  /** Runs when the exchange does. Without it, Spark's partitioner gives each row its partition. */
  private final @Nullable Function<ShiversExchangeExec, Partitions> chooser;

  private ExchangePlanner(@Nullable Function<ShiversExchangeExec, Partitions> chooser) {
    this.chooser = chooser;
  }

  /** Returns the plugin's node for one of Spark's. */
  public static SparkPlan replace(ShuffleExchangeExec stock, Predicate<Feature> isOn) {
    return ShiversExchangeExec.replacing(stock, new ExchangePlanner(chooserFor(stock, isOn)));
  }

  /** Returns an exchange that gathers a plan's rows into one partition. */
  public static SparkPlan gather(SparkPlan plan) {
    return ShiversExchangeExec.over(plan, SinglePartition$.MODULE$, new ExchangePlanner(null));
  }

  /** Returns an exchange for an operator that chooses the partitions itself. */
  public static ShuffleExchangeExec partitionedAsChosen(
      SparkPlan plan, Partitioning shown, Function<ShiversExchangeExec, Partitions> chooser) {
    return ShiversExchangeExec.over(plan, shown, new ExchangePlanner(chooser));
  }

  /** Each kind of partitioning that the plugin computes has its case here. */
  private static @Nullable Function<ShiversExchangeExec, Partitions> chooserFor(
      ShuffleExchangeExec stock, Predicate<Feature> isOn) {
    Partitioning partitioning = stock.outputPartitioning();
    if (partitioning.numPartitions() <= 1) {
      return null;
    }
    if (partitioning.getClass() == HashPartitioning.class) {
      return ExchangePlanner::byHash;
    }
    if (partitioning instanceof RangePartitioning && isOn.test(Feature.SAMPLING)) {
      boolean inPart = isOn.test(Feature.PARTIAL_SAMPLING);
      boolean isolates = isOn.test(Feature.SKEW) && DominantKeys.maySpread(stock);
      return node -> byRange(node, inPart, isolates);
    }
    return partitioning instanceof RoundRobinPartitioning && stock.conf().sortBeforeRepartition()
        ? ExchangePlanner::byTurns
        : null;
  }

  private static Partitions byHash(ShiversExchangeExec node) {
    HashPartitioning hash = (HashPartitioning) node.outputPartitioning();
    List<Attribute> output = Scala.list(node.child().output());
    return new Partitions(hash.numPartitions(), () -> new HashBatchPartitioner(hash, output));
  }

  private static Partitions byRange(ShiversExchangeExec node, boolean inPart, boolean isolates) {
    RangePartitioning range = (RangePartitioning) node.outputPartitioning();
    RangeSampler.Result sample =
        RangeSampler.sample(
            node, Scala.list(range.ordering()), inPart, isolates, rows -> range.numPartitions());
    node.setDominantShares(sample.dominantShares());
    RangeBounds bounds = sample.bounds();
    return new Partitions(bounds.partitions(), () -> new RangeBatchPartitioner(bounds));
  }

  private static Partitions byTurns(ShiversExchangeExec node) {
    int count = node.outputPartitioning().numPartitions();
    return new Partitions(count, () -> new RoundRobinBatchPartitioner(count));
  }

  @Override
  public scala.collection.immutable.Map<String, SQLMetric> metrics(
      ShiversExchangeExec node, scala.collection.immutable.Map<String, SQLMetric> stock) {
    Map<String, SQLMetric> all = new HashMap<>();
    stock.foreach(metric -> all.put(metric._1(), metric._2()));
    List<ExchangeMetric> own =
        node.outputPartitioning() instanceof RangePartitioning
            ? List.of(ExchangeMetric.values())
            : ExchangeMetric.ofTasks();
    own.forEach(metric -> all.put(metric.key, metric.create(node.sparkContext())));
    return Scala.map(all);
  }

  @Override
  public RDD<InternalRow> input(ShiversExchangeExec node) {
    return chooser == null
        ? node.child().execute()
        : BatchRowsExec.rowsOf(node.child(), Feature.EXCHANGE);
  }

  @Override
  public ShuffleDependency<Object, InternalRow, InternalRow> dependency(ShiversExchangeExec node) {
    ShuffleDependency<Object, InternalRow, InternalRow> dependency =
        chooser == null
            ? stockDependency(node, node.outputPartitioning())
            : partitionedBy(node, chooser.apply(node));
    DriverMetrics.post(node, "numPartitions", dependency.partitioner().numPartitions());
    return dependency;
  }

  private static ShuffleDependency<Object, InternalRow, InternalRow> partitionedBy(
      ShiversExchangeExec node, Partitions chosen) {
    int partitions = chosen.count();
    PartitionerFactory partitioner = chosen.partitioner();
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
        new ExchangeSerializer(types, node::longMetric),
        Scala.map(WRITE_METRICS.stream().collect(Collectors.toMap(key -> key, node::longMetric))));
  }
}
