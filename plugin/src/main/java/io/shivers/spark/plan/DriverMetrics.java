package io.shivers.spark.plan;

import io.shivers.annotation.Internal;
import io.shivers.spark.interop.Scala;
import java.util.List;
import org.apache.spark.SparkContext;
import org.apache.spark.sql.execution.SQLExecution;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.apache.spark.sql.execution.metric.SQLMetrics;

/** Metrics that no task reports. */
@Internal
public final class DriverMetrics {
  private DriverMetrics() {}

  /** Sets a node's metric, and shows it on the SQL tab of the running query. */
  public static void post(SparkPlan node, String key, long value) {
    SparkContext spark = node.sparkContext();
    SQLMetric metric = node.longMetric(key);
    metric.set(value);
    SQLMetrics.postDriverMetricUpdates(
        spark, spark.getLocalProperty(SQLExecution.EXECUTION_ID_KEY()), Scala.seq(List.of(metric)));
  }
}
