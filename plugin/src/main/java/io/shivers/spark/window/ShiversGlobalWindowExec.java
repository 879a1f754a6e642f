package io.shivers.spark.window;

import static java.util.Objects.requireNonNull;

import io.shivers.annotation.Internal;
import io.shivers.sort.run.Threshold;
import io.shivers.spark.config.Feature;
import io.shivers.spark.config.Switch;
import io.shivers.spark.exchange.ExchangePlanner;
import io.shivers.spark.exchange.range.RangeBounds;
import io.shivers.spark.exchange.sample.RangeSampler;
import io.shivers.spark.interop.Scala;
import io.shivers.spark.plan.RddPlan;
import io.shivers.spark.plan.UnaryNode;
import io.shivers.spark.sql.SortNodeMetrics;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Alias;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.NamedExpression$;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.expressions.SparkPartitionID;
import org.apache.spark.sql.catalyst.plans.physical.RangePartitioning;
import org.apache.spark.sql.execution.CollapseCodegenStages;
import org.apache.spark.sql.execution.PartialMapperPartitionSpec;
import org.apache.spark.sql.execution.ProjectExec;
import org.apache.spark.sql.execution.ShufflePartitionSpec;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.adaptive.ShuffleQueryStageExec;
import org.apache.spark.sql.execution.exchange.ShuffleExchangeExec;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.apache.spark.sql.internal.SQLConf;
import org.jspecify.annotations.Nullable;
import scala.Option;
import scala.collection.immutable.Map;
import scala.collection.immutable.Seq;

/**
 * A window without {@code PARTITION BY}, with its sort, run as ranges of its order. The node has an
 * exchange of its own, which adaptive execution can neither reuse nor split. Read one after
 * another, its partitions hold the rows of Spark's single one, in the same order.
 */
@SuppressWarnings("serial") // Scala's collections are serializable, though their traits are not.
@Internal
public final class ShiversGlobalWindowExec extends UnaryNode {
  private final Seq<NamedExpression> windows;
  private final Seq<SortOrder> order;

  /**
   * Whether the child is Spark's finished shuffle to one task. If not, it ends in its map task's
   * number.
   */
  private final boolean isGathered;

  private transient @Nullable ShuffleExchangeExec exchange;
  private transient @Nullable SortNodeMetrics sortMetrics;

  /** Spark copies a node by calling its constructor. Without functions, the node only sorts. */
  public ShiversGlobalWindowExec(
      scala.collection.Seq<NamedExpression> windows,
      scala.collection.Seq<SortOrder> order,
      boolean isGathered,
      SparkPlan child) {
    super(child);
    this.windows = Scala.immutable(windows);
    this.order = Scala.immutable(order);
    this.isGathered = isGathered;
  }

  /** Returns a plan whose rows end in the number of their partition. */
  static SparkPlan numbered(SparkPlan plan) {
    List<NamedExpression> columns = new ArrayList<>(Scala.list(plan.output()));
    columns.add(
        new Alias(
            new SparkPartitionID(),
            "map_task",
            NamedExpression$.MODULE$.newExprId(),
            Scala.seq(List.of()),
            Option.empty(),
            Scala.seq(List.of())));
    return new ProjectExec(Scala.seq(columns), plan);
  }

  @Override
  public Seq<Attribute> output() {
    return Scala.seq(
        Stream.concat(
                passed().stream(), Scala.list(windows).stream().map(NamedExpression::toAttribute))
            .toList());
  }

  private List<Attribute> passed() {
    List<Attribute> columns = Scala.list(child().output());
    return List.copyOf(isGathered ? columns : columns.subList(0, columns.size() - 1));
  }

  @Override
  public Seq<SortOrder> outputOrdering() {
    return order;
  }

  @Override
  public Map<String, SQLMetric> metrics() {
    ShuffleExchangeExec shown = exchange();
    return requireNonNull(sortMetrics).beside(shown);
  }

  @Override
  public RDD<InternalRow> doExecute() {
    RDD<InternalRow> shuffled = exchange().execute();
    WindowRanges ranges = rangesOf(exchange().child());
    SortNodeMetrics metrics = requireNonNull(sortMetrics);
    return Scala.mapPartitions(
        shuffled,
        InternalRow.class,
        rows -> ranges.run(rows, () -> metrics.newContext(Feature.WINDOW)));
  }

  /** Made on first use: of the many copies of a node that planning makes, few ever run. */
  private synchronized ShuffleExchangeExec exchange() {
    if (exchange == null) {
      sortMetrics = new SortNodeMetrics(sparkContext());
      exchange =
          session()
              .withActive(
                  () ->
                      ExchangePlanner.partitionedAsChosen(
                          isGathered ? readByMapTask((ShuffleQueryStageExec) child()) : child(),
                          new RangePartitioning(order, conf().numShufflePartitions()),
                          this::chooseRanges));
    }
    return exchange;
  }

  @SuppressWarnings("unchecked")
  private static SparkPlan readByMapTask(ShuffleQueryStageExec stage) {
    Supplier<RDD<InternalRow>> rows =
        () ->
            (RDD<InternalRow>)
                stage
                    .shuffle()
                    .getShuffleRDD(
                        IntStream.range(0, stage.shuffle().numMappers())
                            .mapToObj(map -> new PartialMapperPartitionSpec(map, 0, 1))
                            .toArray(ShufflePartitionSpec[]::new));
    return new CollapseCodegenStages(new AtomicInteger())
        .apply(numbered(new RddPlan(Scala.list(stage.output()), rows)));
  }

  private WindowRanges rangesOf(SparkPlan input) {
    return new WindowRanges(
        WindowPlan.of(
                Scala.list(input.output()),
                passed(),
                List.of(),
                Scala.list(order),
                Scala.list(windows))
            .orElseThrow());
  }

  private ExchangePlanner.Partitions chooseRanges(ShuffleExchangeExec node) {
    boolean inPart = Switch.against(Feature.PARTIAL_SAMPLING, sparkContext(), conf()).isEmpty();
    RangeSampler.Result sample =
        RangeSampler.sample(node, Scala.list(order), inPart, false, this::rangesFor);
    RangeBounds bounds = sample.bounds();
    WindowRanges ranges = rangesOf(node.child());
    return new ExchangePlanner.Partitions(bounds.partitions(), () -> ranges.partitioner(bounds));
  }

  /**
   * Where adaptive execution would coalesce, this makes whole waves of tasks of its advised size.
   */
  private int rangesFor(long rows) {
    long ranges =
        Math.min(
            conf().numShufflePartitions(),
            Math.max(isGathered ? 2 : 1, rows / Threshold.RANGE_ROWS.get()));
    if (conf().adaptiveExecutionEnabled() && conf().coalesceShufflePartitionsEnabled()) {
      long wave = Math.max(2, sparkContext().defaultParallelism());
      long advised = Math.max(1, (Long) conf().getConf(SQLConf.ADVISORY_PARTITION_SIZE_IN_BYTES()));
      ranges =
          Math.min(ranges, wave * (1 + rows * child().schema().defaultSize() / advised / wave));
    }
    return (int) ranges;
  }

  @Override
  public SparkPlan withNewChildInternal(SparkPlan newChild) {
    return new ShiversGlobalWindowExec(windows, order, isGathered, newChild);
  }

  @Override
  protected List<Object> arguments() {
    return List.of(windows, order, isGathered, child());
  }
}
