package io.shivers.spark.window;

import io.shivers.spark.interop.Scala;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.ApplyFunctionExpression;
import org.apache.spark.sql.catalyst.expressions.CallMethodViaReflection;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.UserDefinedExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.Average;
import org.apache.spark.sql.catalyst.expressions.aggregate.Count;
import org.apache.spark.sql.catalyst.expressions.aggregate.Max;
import org.apache.spark.sql.catalyst.expressions.aggregate.Min;
import org.apache.spark.sql.catalyst.expressions.aggregate.Sum;
import org.apache.spark.sql.execution.ColumnarToRowExec;
import org.apache.spark.sql.execution.FileSourceScanExec;
import org.apache.spark.sql.execution.LimitExec;
import org.apache.spark.sql.execution.ProjectExec;
import org.apache.spark.sql.execution.RangeExec;
import org.apache.spark.sql.execution.SampleExec;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.UnionExec;
import org.apache.spark.sql.execution.adaptive.QueryStageExec;
import org.apache.spark.sql.execution.adaptive.ShuffleQueryStageExec;
import org.apache.spark.sql.execution.aggregate.BaseAggregateExec;
import org.apache.spark.sql.execution.datasources.v2.BatchScanExec;
import org.apache.spark.sql.execution.window.WindowExecBase;
import org.apache.spark.sql.execution.window.WindowGroupLimitExec;
import org.apache.spark.sql.types.DoubleType;

/** What {@link GlobalWindows} must know of a window's input. */
final class WindowInputs {
  private WindowInputs() {}

  /** After a filter, a second scan could cost far more than the window. */
  static boolean isPlainScan(SparkPlan node) {
    if (node.children().isEmpty()) {
      return node instanceof RangeExec
          || (node.supportsColumnar()
              && (node instanceof FileSourceScanExec || node instanceof BatchScanExec));
    }
    return (node instanceof ProjectExec
            || node instanceof UnionExec
            || node instanceof ColumnarToRowExec)
        && Scala.list(node.expressions()).stream()
            .noneMatch(column -> column.exists(WindowInputs::isUsersCode))
        && Scala.list(node.children()).stream().allMatch(WindowInputs::isPlainScan);
  }

  /**
   * Returns whether a retry gives the same rows. One task sees each map task's rows once, whatever
   * they are, but ranges could read different attempts.
   */
  static boolean isRepeatable(SparkPlan node) {
    return isRepeatable(node, false);
  }

  /**
   * Shuffled rows arrive in any order. Spark's own random functions are seeded, and so repeat on
   * others.
   */
  private static boolean isRepeatable(SparkPlan node, boolean needsOrder) {
    if (node instanceof QueryStageExec stage) {
      return !(needsOrder && stage instanceof ShuffleQueryStageExec)
          && isRepeatable(stage.plan(), false);
    }
    List<Expression> random =
        Scala.list(node.expressions()).stream().filter(column -> !column.deterministic()).toList();
    boolean passesOn = needsOrder || !random.isEmpty() || dependsOnOrder(node);
    return random.stream()
            .noneMatch(column -> column.exists(part -> isUsersCode(part) && !part.deterministic()))
        && Scala.list(node.children()).stream().allMatch(child -> isRepeatable(child, passesOn));
  }

  private static boolean dependsOnOrder(SparkPlan node) {
    if (node instanceof BaseAggregateExec aggregate) {
      return !Scala.list(aggregate.aggregateExpressions()).stream()
          .map(AggregateExpression::aggregateFunction)
          .allMatch(WindowInputs::isExact);
    }
    return node instanceof SampleExec
        || node instanceof LimitExec
        || node instanceof WindowExecBase
        || node instanceof WindowGroupLimitExec;
  }

  private static boolean isExact(Expression function) {
    return function instanceof Count
        || function instanceof Min
        || function instanceof Max
        || ((function instanceof Sum || function instanceof Average)
            && !(function.dataType() instanceof DoubleType));
  }

  private static boolean isUsersCode(Expression part) {
    return part instanceof UserDefinedExpression
        || part instanceof ApplyFunctionExpression
        || part instanceof CallMethodViaReflection;
  }
}
