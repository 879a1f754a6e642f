package io.shivers.testing;

import io.shivers.spark.interop.Scala;
import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.adaptive.AdaptiveSparkPlanExec;
import org.apache.spark.sql.execution.adaptive.QueryStageExec;

/** Looks into executed plans. */
public final class Plans {
  private Plans() {}

  /** Returns the nodes of a class in a query's plan, inside adaptive stages too. */
  public static <T> List<T> nodes(Dataset<?> query, Class<T> type) {
    List<T> found = new ArrayList<>();
    collect(query.queryExecution().executedPlan(), type, found);
    return found;
  }

  private static <T> void collect(SparkPlan node, Class<T> type, List<T> found) {
    if (type.isInstance(node)) {
      found.add(type.cast(node));
    }
    if (node instanceof AdaptiveSparkPlanExec adaptive) {
      collect(adaptive.executedPlan(), type, found);
    } else if (node instanceof QueryStageExec stage) {
      collect(stage.plan(), type, found);
    }
    Scala.list(node.children()).forEach(child -> collect(child, type, found));
  }
}
