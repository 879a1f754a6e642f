package io.shivers.spark.exchange.sample;

import io.shivers.sort.run.Threshold;
import io.shivers.spark.exchange.format.ExchangeMetric;
import io.shivers.spark.interop.Scala;
import io.shivers.spark.plan.RddPlan;
import io.shivers.spark.sql.ShiversSortExec;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.plans.physical.HashPartitioning;
import org.apache.spark.sql.execution.CoalescedPartitionSpec;
import org.apache.spark.sql.execution.ExpandExec;
import org.apache.spark.sql.execution.FilterExec;
import org.apache.spark.sql.execution.GenerateExec;
import org.apache.spark.sql.execution.InputAdapter;
import org.apache.spark.sql.execution.ProjectExec;
import org.apache.spark.sql.execution.ShufflePartitionSpec;
import org.apache.spark.sql.execution.SortExec;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.WholeStageCodegenExec;
import org.apache.spark.sql.execution.adaptive.AQEShuffleReadExec;
import org.apache.spark.sql.execution.adaptive.BroadcastQueryStageExec;
import org.apache.spark.sql.execution.adaptive.ShuffleQueryStageExec;
import org.apache.spark.sql.execution.aggregate.BaseAggregateExec;
import org.apache.spark.sql.execution.joins.BroadcastHashJoinExec;
import org.apache.spark.sql.execution.joins.ShuffledHashJoinExec;
import org.apache.spark.sql.execution.joins.SortMergeJoinExec;
import org.apache.spark.sql.execution.python.EvalPythonExec;
import org.apache.spark.sql.execution.window.WindowExec;
import org.apache.spark.sql.execution.window.WindowGroupLimitExec;
import scala.Option;

/**
 * Samples a join, an aggregate or a window by running it on some of its hash partitions: every
 * tenth, and every oversized one. Hashing makes each partition a fair sample of the whole. That
 * needs the sizes that adaptive execution has for a finished shuffle.
 */
final class ReducerSample {
  private static final int ONE_IN = 10;

  /** Chance seldom puts a partition this many median deviations above the median. */
  private static final int OUTLYING_SPREADS = 6;

  /** A map task reports its sizes to within about this fraction. */
  private static final int SIZE_ERROR_DIVISOR = 8;

  /** Two halves of the sample are compared, and each needs a few partitions. */
  private static final int MIN_PARTITIONS = 4;

  /** Each of these works on one partition at a time, and reports nothing to the user. */
  private static final List<Class<?>> PARTITION_WISE =
      List.of(
          WholeStageCodegenExec.class,
          InputAdapter.class,
          ProjectExec.class,
          FilterExec.class,
          GenerateExec.class,
          ExpandExec.class,
          EvalPythonExec.class,
          SortExec.class,
          ShiversSortExec.class,
          SortMergeJoinExec.class,
          ShuffledHashJoinExec.class,
          BroadcastHashJoinExec.class,
          BaseAggregateExec.class,
          WindowExec.class,
          WindowGroupLimitExec.class);

  private final SparkPlan plan;

  /** The bytes of each hash partition, over all the shuffles that the plan reads. */
  private long[] bytes = {};

  private int tasks;
  private final List<Integer> chosen = new ArrayList<>();

  /** How many of {@link #chosen}, from the first on, stand for others too. */
  private int ordinary;

  private double scale;

  private ReducerSample(SparkPlan plan) {
    this.plan = plan;
  }

  /** Returns the sample, if the plan reads hash partitions that are worth leaving out. */
  static Optional<ReducerSample> of(SparkPlan plan) {
    ReducerSample sample = new ReducerSample(plan);
    return sample.addShuffles(plan) && sample.choose() ? Optional.of(sample) : Optional.empty();
  }

  /** Returns the rows of the chosen partitions. */
  SampleInput input() {
    return new SampleInput(
        narrow(plan).execute(),
        Scala.list(plan.output()),
        null,
        partition -> partition < ordinary ? scale : 1,
        "%d of its %d hash partitions".formatted(chosen.size(), bytes.length),
        ExchangeMetric.SAMPLED_SOME_PARTITIONS);
  }

  /** Returns the partitions of {@link #input} that make up one of two like halves of the sample. */
  IntPredicate half(int which) {
    return partition -> partition < ordinary && partition % 2 == which;
  }

  /** Returns how many tasks the whole plan has. */
  int tasks() {
    return tasks;
  }

  private boolean addShuffles(SparkPlan node) {
    if (node instanceof BroadcastQueryStageExec) {
      return true;
    }
    if (node instanceof AQEShuffleReadExec read) {
      return Scala.list(read.partitionSpecs()).stream()
              .allMatch(CoalescedPartitionSpec.class::isInstance)
          && addShuffle(read.child(), read.partitionSpecs().size());
    }
    if (node.children().isEmpty()) {
      return addShuffle(node, node.outputPartitioning().numPartitions());
    }
    return PARTITION_WISE.stream().anyMatch(type -> type.isInstance(node))
        && Scala.list(node.expressions()).stream().allMatch(Expression::deterministic)
        && Scala.list(node.children()).stream().allMatch(this::addShuffles);
  }

  private boolean addShuffle(SparkPlan node, int readers) {
    if (!(node instanceof ShuffleQueryStageExec stage)
        || !(stage.outputPartitioning() instanceof HashPartitioning)
        || stage.mapStats().isEmpty()) {
      return false;
    }
    long[] more = stage.mapStats().get().bytesByPartitionId();
    long[] before = bytes.length == 0 ? new long[more.length] : bytes;
    if (before.length != more.length) {
      return false;
    }
    bytes = IntStream.range(0, more.length).mapToLong(i -> before[i] + more[i]).toArray();
    tasks = readers;
    return true;
  }

  private boolean choose() {
    long total = LongStream.of(bytes).sum();
    if (total < Threshold.REDUCER_SAMPLE_BYTES.get()) {
      return false;
    }
    // A key that a join multiplies needs only a little more than its share to dominate the output.
    long usual = median(LongStream.of(bytes));
    long spread = median(LongStream.of(bytes).map(size -> Math.abs(size - usual)));
    long oversized =
        usual + Math.min(usual, Math.max(OUTLYING_SPREADS * spread, usual / SIZE_ERROR_DIVISOR));
    int[] others = IntStream.range(0, bytes.length).filter(i -> bytes[i] <= oversized).toArray();
    ordinary = Math.max(MIN_PARTITIONS, others.length / ONE_IN);
    if (others.length < 2 * ordinary) {
      return false;
    }
    IntStream.range(0, ordinary).forEach(i -> chosen.add(others[i * (others.length / ordinary)]));
    scale =
        (double) IntStream.of(others).mapToLong(i -> bytes[i]).sum()
            / (double) Math.max(1, chosenBytes());
    IntStream.range(0, bytes.length).filter(i -> bytes[i] > oversized).forEach(chosen::add);
    return chosenBytes() <= total * 2 / 3;
  }

  private long median(LongStream ofEachPartition) {
    return ofEachPartition.sorted().toArray()[bytes.length / 2];
  }

  private long chosenBytes() {
    return chosen.stream().mapToLong(i -> bytes[i]).sum();
  }

  /** Copies the plan, with a task for each chosen partition. */
  private SparkPlan narrow(SparkPlan node) {
    if (node instanceof AQEShuffleReadExec read) {
      return narrow(read.child());
    }
    if (node instanceof ShuffleQueryStageExec stage) {
      ShufflePartitionSpec[] specs =
          chosen.stream()
              .map(i -> new CoalescedPartitionSpec(i, i + 1, Option.empty()))
              .toArray(ShufflePartitionSpec[]::new);
      return new RddPlan(Scala.list(stage.output()), () -> rows(stage, specs));
    }
    List<SparkPlan> children = Scala.list(node.children()).stream().map(this::narrow).toList();
    return children.isEmpty()
        ? node
        : node.withNewChildrenInternal(Scala.<SparkPlan>seq(children).toVector());
  }

  @SuppressWarnings("unchecked")
  private static RDD<InternalRow> rows(ShuffleQueryStageExec stage, ShufflePartitionSpec[] specs) {
    return (RDD<InternalRow>) stage.shuffle().getShuffleRDD(specs);
  }
}
