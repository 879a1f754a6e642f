package io.shivers.spark.exchange;

import io.shivers.annotation.Internal;
import io.shivers.spark.interop.Scala;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.apache.spark.MapOutputStatistics;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.rules.Rule;
import org.apache.spark.sql.execution.CoalescedPartitionSpec;
import org.apache.spark.sql.execution.FilterExec;
import org.apache.spark.sql.execution.ProjectExec;
import org.apache.spark.sql.execution.SQLExecution;
import org.apache.spark.sql.execution.ShufflePartitionSpec;
import org.apache.spark.sql.execution.SortExec;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.adaptive.AQEShuffleReadExec;
import org.apache.spark.sql.execution.adaptive.AQEShuffleReadRule;
import org.apache.spark.sql.execution.adaptive.ShufflePartitionsUtil$;
import org.apache.spark.sql.execution.adaptive.ShuffleQueryStageExec;
import org.apache.spark.sql.execution.command.DataWritingCommandExec;
import org.apache.spark.sql.execution.datasources.WriteFilesExec;
import org.apache.spark.sql.execution.exchange.ENSURE_REQUIREMENTS$;
import org.apache.spark.sql.execution.exchange.ShuffleExchangeExec;
import org.apache.spark.sql.execution.exchange.ShuffleOrigin;
import org.apache.spark.sql.internal.SQLConf;
import scala.Option;
import scala.collection.immutable.Seq;

/**
 * Spreads a dominant key of an {@code ORDER BY} over several tasks, each of which reads the key's
 * partition from a range of map tasks. Spark splits a skewed join in the same way, so a retry reads
 * the same rows, and equal keys stay in the order of their map tasks.
 */
@Internal
public final class DominantKeys extends Rule<SparkPlan> implements AQEShuffleReadRule {
  /** With more partitions, a map task reports only the average size of most of its blocks. */
  private static final int EXACT_PARTITIONS = 2000;

  /** As in Spark, a last piece under this share of the target joins the one before. */
  private static final double SMALL_PIECE = 0.2;

  /** Called once for each session. */
  public DominantKeys() {}

  /**
   * Returns whether an exchange serves an {@code ORDER BY}, and adaptive execution will read it.
   */
  static boolean maySpread(ShuffleExchangeExec exchange) {
    return exchange.conf().adaptiveExecutionEnabled()
        && exchange.shuffleOrigin().equals(ENSURE_REQUIREMENTS$.MODULE$);
  }

  @Override
  public Seq<ShuffleOrigin> supportedShuffleOrigins() {
    return Scala.seq(List.of(ENSURE_REQUIREMENTS$.MODULE$));
  }

  @Override
  public SparkPlan apply(SparkPlan plan) {
    if (plan instanceof SortExec sort) {
      return sort.global() && isInAnAction(sort) ? spread(sort) : sort;
    }
    return takesAnyPartitions(plan) ? plan.mapChildren(this::apply) : plan;
  }

  /** Outside an action, the rows go to an RDD, whose code may expect each key in one partition. */
  private static boolean isInAnAction(SparkPlan plan) {
    return plan.sparkContext().getLocalProperty(SQLExecution.EXECUTION_ID_KEY()) != null;
  }

  private static boolean takesAnyPartitions(SparkPlan node) {
    return node instanceof DataWritingCommandExec
        || node instanceof WriteFilesExec
        || ((node instanceof ProjectExec || node instanceof FilterExec)
            && Scala.list(node.expressions()).stream().allMatch(Expression::deterministic));
  }

  private SparkPlan spread(SortExec sort) {
    SparkPlan input = sort.child() instanceof AQEShuffleReadExec read ? read.child() : sort.child();
    if (!(input instanceof ShuffleQueryStageExec stage)
        || !(stage.shuffle() instanceof ShiversExchangeExec exchange)
        || exchange.dominantShares().isEmpty()
        || stage.mapStats().isEmpty()) {
      return sort;
    }
    MapOutputStatistics sizes = stage.mapStats().get();
    Map<Integer, List<ShufflePartitionSpec>> pieces = new HashMap<>();
    exchange
        .dominantShares()
        .forEach(
            (partition, share) ->
                split(sizes, partition, share, sort)
                    .ifPresent(specs -> pieces.put(partition, specs)));
    List<ShufflePartitionSpec> planned =
        sort.child() instanceof AQEShuffleReadExec read
            ? Scala.list(read.partitionSpecs())
            : IntStream.range(0, sizes.bytesByPartitionId().length)
                .mapToObj(i -> range(sizes, i, i + 1))
                .toList();
    if (pieces.isEmpty() || !planned.stream().allMatch(CoalescedPartitionSpec.class::isInstance)) {
      return sort;
    }
    List<ShufflePartitionSpec> specs = new ArrayList<>();
    planned.forEach(spec -> cut((CoalescedPartitionSpec) spec, pieces, sizes, specs));
    // The new read claims no partitioning, so the sort must no longer ask for one.
    SparkPlan local =
        new SortExec(
            sort.sortOrder(),
            false,
            new AQEShuffleReadExec(stage, Scala.seq(specs)),
            sort.testSpillFrequency());
    local.copyTagsFrom(sort);
    return local;
  }

  /** Returns pieces of the size that coalescing aims at, unless there would be only one. */
  private Optional<List<ShufflePartitionSpec>> split(
      MapOutputStatistics sizes, int partition, double share, SparkPlan node) {
    long[] bytes = sizes.bytesByPartitionId();
    long total = LongStream.of(bytes).sum();
    long target =
        Math.min(
            (Long) conf().getConf(SQLConf.ADVISORY_PARTITION_SIZE_IN_BYTES()),
            Math.max(
                total / node.sparkContext().defaultParallelism(),
                (Long) conf().getConf(SQLConf.COALESCE_PARTITIONS_MIN_PARTITION_SIZE())));
    if (bytes.length > EXACT_PARTITIONS) {
      target =
          (long)
              ((double) target * Math.min(1, (double) bytes[partition] / (share * (double) total)));
    }
    return Optional.of(
            ShufflePartitionsUtil$.MODULE$.createSkewPartitionSpecs(
                sizes.shuffleId(), partition, target, SMALL_PIECE))
        .filter(Option::isDefined)
        .map(specs -> List.copyOf(Scala.list(specs.get())));
  }

  /** Coalescing may have joined a dominant key's partition to its neighbours. */
  private static void cut(
      CoalescedPartitionSpec spec,
      Map<Integer, List<ShufflePartitionSpec>> pieces,
      MapOutputStatistics sizes,
      List<ShufflePartitionSpec> specs) {
    int start = spec.startReducerIndex();
    for (int next = start; next <= spec.endReducerIndex(); next++) {
      boolean isEnd = next == spec.endReducerIndex();
      if (isEnd || pieces.containsKey(next)) {
        if (bytesOf(sizes, start, next) > 0) {
          specs.add(range(sizes, start, next));
        }
        specs.addAll(isEnd ? List.of() : pieces.get(next));
        start = next + 1;
      }
    }
  }

  private static ShufflePartitionSpec range(MapOutputStatistics sizes, int from, int to) {
    return new CoalescedPartitionSpec(from, to, Option.apply(bytesOf(sizes, from, to)));
  }

  private static long bytesOf(MapOutputStatistics sizes, int from, int to) {
    return Arrays.stream(sizes.bytesByPartitionId(), from, to).sum();
  }
}
