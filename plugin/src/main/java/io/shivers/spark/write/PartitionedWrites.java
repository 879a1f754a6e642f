package io.shivers.spark.write;

import io.shivers.annotation.Internal;
import io.shivers.spark.interop.Scala;
import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.plans.logical.AppendData;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.OverwriteByExpression;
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
    // Concurrent writers sort only if they meet too many partitions, which no plan can tell.
    if (!isWrite || conf.maxConcurrentOutputFileWriters() > 0 || !plan.resolved()) {
      return plan;
    }
    try {
      return isOn.getAsBoolean() ? groupIfWrite(plan, conf) : plan;
    } catch (Exception e) {
      // The write itself reports a table that cannot be read.
      LOG.info("This write keeps Spark's sort, because its target cannot be inspected", e);
      return plan;
    }
  }

  private static LogicalPlan groupIfWrite(LogicalPlan plan, SQLConf conf)
      throws ReflectiveOperationException {
    if (plan instanceof WriteToMicroBatchDataSourceV1 batch) {
      return plan.withNewChildren(
          Scala.seq(List.of(grouped(batch.child(), sinkColumns(batch.sink()), conf))));
    }
    if (plan instanceof SaveIntoDataSourceCommand save) {
      LogicalPlan query = grouped(save.query(), DeltaWrites.columns(save, conf), conf);
      return query.fastEquals(save.query())
          ? plan
          : save.copy(query, save.dataSource(), save.options(), save.mode());
    }
    if (plan instanceof V2WriteCommand write
        && writesEveryRowOnce(write)
        && write.table() instanceof DataSourceV2Relation target) {
      List<String> columns = DeltaWrites.columns(target.table(), write, conf);
      return plan.withNewChildren(Scala.seq(List.of(grouped(write.query(), columns, conf))));
    }
    return plan;
  }

  /** Delta adds checks and change rows to an overwrite that has a condition. */
  private static boolean writesEveryRowOnce(V2WriteCommand write) {
    return write instanceof AppendData
        || (write instanceof OverwriteByExpression overwrite
            && overwrite.deleteExpr().equals(Literal.TrueLiteral()));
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
