package io.shivers.spark.filewrite;

import io.shivers.annotation.Internal;
import io.shivers.spark.interop.Scala;
import io.shivers.spark.interop.SparkInternals;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.RebalancePartitions;
import org.apache.spark.sql.catalyst.plans.logical.RepartitionByExpression;
import org.apache.spark.sql.catalyst.plans.logical.V2WriteCommand;
import org.apache.spark.sql.execution.datasources.SaveIntoDataSourceCommand;
import org.apache.spark.sql.execution.datasources.v2.DataSourceV2Relation;
import org.apache.spark.sql.execution.streaming.sources.WriteToMicroBatchDataSourceV1;
import org.apache.spark.sql.internal.SQLConf;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Finds the analyzed writes whose writer would sort, and gives them a {@link GroupForWrite}. */
@Internal
public final class PartitionedWrites {
  private static final Logger LOG = LoggerFactory.getLogger(PartitionedWrites.class);

  private PartitionedWrites() {}

  /**
   * Returns a write with its input grouped, and any other plan as it is.
   *
   * @param isOn reads the switch. Only a write asks, so that a wrong value can still be corrected.
   */
  public static LogicalPlan group(LogicalPlan plan, SQLConf conf, BooleanSupplier isOn) {
    boolean isWrite =
        plan instanceof WriteToMicroBatchDataSourceV1
            || plan instanceof SaveIntoDataSourceCommand
            || plan instanceof V2WriteCommand;
    if (!isWrite || !plan.resolved()) {
      return plan;
    }
    try {
      return isOn.getAsBoolean() ? groupIfWrite(plan, conf) : plan;
    } catch (Exception e) {
      // The write itself reports a table that cannot be read.
      LOG.info(
          "This query keeps Spark's sort, because the target of its write cannot be inspected", e);
      return plan;
    }
  }

  private static LogicalPlan groupIfWrite(LogicalPlan plan, SQLConf conf) {
    if (plan instanceof SaveIntoDataSourceCommand save) {
      Grouping grouping = DeltaWrites.grouping(save, conf);
      LogicalPlan query =
          obstacle(grouping, save.query(), conf)
              .map(reason -> KeptWrites.withReason(save.query(), reason))
              .orElseGet(() -> grouped(save.query(), grouping.columns(), conf));
      return query.fastEquals(save.query())
          ? plan
          : save.copy(query, save.dataSource(), save.options(), save.mode());
    }
    Grouping grouping = Grouping.NONE;
    if (plan instanceof WriteToMicroBatchDataSourceV1 batch) {
      grouping = new Grouping(SparkInternals.sinkColumns(batch.sink()), Optional.empty());
    } else if (((V2WriteCommand) plan).table() instanceof DataSourceV2Relation target) {
      grouping = DeltaWrites.grouping(target.table(), (V2WriteCommand) plan, conf);
    }
    Optional<String> obstacle = obstacle(grouping, plan, conf);
    // These writes have no node of their own that could show the reason.
    obstacle.ifPresent(reason -> LOG.info("This query {}{}", KeptWrites.BECAUSE, reason));
    return obstacle.isPresent() || grouping.columns().isEmpty()
        ? plan
        : plan.withNewChildren(
            Scala.seq(List.of(grouped(plan.children().head(), grouping.columns(), conf))));
  }

  private static Optional<String> obstacle(Grouping grouping, LogicalPlan query, SQLConf conf) {
    if (grouping.columns().isEmpty()) {
      return Optional.empty();
    }
    // Concurrent writers sort only if they meet too many partitions, which no plan can tell.
    int writers = conf.maxConcurrentOutputFileWriters();
    if (writers > 0) {
      return Optional.of(KeptWrites.CONCURRENT_WRITERS + writers);
    }
    return query.exists(PartitionedWrites::mayBeReadLocally)
        ? Optional.of("a sort after a rebalance without columns would make more files")
        : grouping.obstacle();
  }

  /**
   * Returns whether adaptive execution gives each task one map task's rows of this shuffle, which
   * it does only while no node stands above the shuffle.
   */
  private static boolean mayBeReadLocally(LogicalPlan node) {
    return (node instanceof RebalancePartitions rebalance
            && rebalance.partitionExpressions().isEmpty())
        || (node instanceof RepartitionByExpression repartition
            && repartition.partitionExpressions().isEmpty()
            && repartition.optNumPartitions().isEmpty());
  }

  private static LogicalPlan grouped(LogicalPlan query, List<String> names, SQLConf conf) {
    if (names.isEmpty() || query instanceof GroupForWrite) {
      return query;
    }
    List<Attribute> output = Scala.list(query.output());
    List<Integer> columns = new ArrayList<>();
    for (String name : names) {
      List<Attribute> matches =
          output.stream()
              .filter(column -> (Boolean) conf.resolver().apply(column.name(), name))
              .toList();
      if (matches.size() != 1) {
        return query;
      }
      columns.add(output.indexOf(matches.get(0)));
    }
    return new GroupForWrite(columns, output.stream().map(Attribute::exprId).toList(), query);
  }
}
