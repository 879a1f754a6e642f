package io.shivers.spark.write;

import io.shivers.annotation.Internal;
import io.shivers.spark.interop.Scala;
import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.V2WriteCommand;
import org.apache.spark.sql.execution.datasources.SaveIntoDataSourceCommand;
import org.apache.spark.sql.execution.datasources.v2.DataSourceV2Relation;
import org.apache.spark.sql.execution.streaming.sources.WriteToMicroBatchDataSourceV1;
import org.apache.spark.sql.internal.SQLConf;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import scala.collection.Seq;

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

  private static LogicalPlan groupIfWrite(LogicalPlan plan, SQLConf conf)
      throws ReflectiveOperationException {
    if (plan instanceof SaveIntoDataSourceCommand save) {
      Grouping grouping = DeltaWrites.grouping(save, conf);
      LogicalPlan query =
          obstacle(grouping, conf)
              .map(reason -> KeptWrites.withReason(save.query(), reason))
              .orElseGet(() -> grouped(save.query(), grouping.columns(), conf));
      return query.fastEquals(save.query())
          ? plan
          : save.copy(query, save.dataSource(), save.options(), save.mode());
    }
    Grouping grouping = Grouping.NONE;
    if (plan instanceof WriteToMicroBatchDataSourceV1 batch) {
      grouping = new Grouping(sinkColumns(batch.sink()), Optional.empty());
    } else if (((V2WriteCommand) plan).table() instanceof DataSourceV2Relation target) {
      grouping = DeltaWrites.grouping(target.table(), (V2WriteCommand) plan, conf);
    }
    Optional<String> obstacle = obstacle(grouping, conf);
    // These writes have no node of their own that could show the reason.
    obstacle.ifPresent(reason -> LOG.info("This query {}{}", KeptWrites.BECAUSE, reason));
    return obstacle.isPresent() || grouping.columns().isEmpty()
        ? plan
        : plan.withNewChildren(
            Scala.seq(List.of(grouped(plan.children().head(), grouping.columns(), conf))));
  }

  /** Concurrent writers sort only if they meet too many partitions, which no plan can tell. */
  private static Optional<String> obstacle(Grouping grouping, SQLConf conf) {
    if (grouping.columns().isEmpty()) {
      return Optional.empty();
    }
    int writers = conf.maxConcurrentOutputFileWriters();
    return writers > 0 ? Optional.of(KeptWrites.CONCURRENT_WRITERS + writers) : grouping.obstacle();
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

  /** The file sink's package depends on the Spark version, and its columns are private. */
  private static List<String> sinkColumns(Object sink) throws ReflectiveOperationException {
    String name = sink.getClass().getName();
    if (!name.startsWith("org.apache.spark.sql.execution.") || !name.endsWith(".FileStreamSink")) {
      return List.of();
    }
    Field field = sink.getClass().getDeclaredField("partitionColumnNames");
    field.setAccessible(true);
    return Scala.list((Seq<?>) field.get(sink)).stream().map(String.class::cast).toList();
  }
}
