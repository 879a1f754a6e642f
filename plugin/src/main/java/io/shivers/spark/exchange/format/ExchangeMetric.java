package io.shivers.spark.exchange.format;

import io.shivers.annotation.Internal;
import java.util.List;
import org.apache.spark.SparkContext;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.apache.spark.sql.execution.metric.SQLMetrics;

/** What an exchange's node shows on the SQL tab, besides the metrics of Spark's own. */
@Internal
public enum ExchangeMetric {
  ROWS_AS_COLUMNS("rowsAsColumns", "rows written as columns"),
  PLAIN_ROWS("plainRows", "rows written in Spark's format"),
  /** What the scheduler is told, to set against "shuffle bytes written". */
  STOCK_BYTES("stockBytes", "shuffle bytes on stock Spark (estimate)"),
  // A range exchange shows the one of these that says how it was sampled.
  SAMPLED_KEYS("sampledKeys", "keys sampled from the key columns"),
  SAMPLED_SOME_ROWS("sampledSomeRows", "keys sampled from some rows"),
  SAMPLED_SOME_PARTITIONS("sampledSomePartitions", "keys sampled from some partitions"),
  SAMPLED_WHOLE("sampledWhole", "keys sampled from the whole input"),
  SAMPLING_MILLIS("samplingTime", "sampling time");

  public final String key;
  public final String label;

  ExchangeMetric(String key, String label) {
    this.key = key;
    this.label = label;
  }

  /** Returns the metrics that map tasks feed. The driver sets the others. */
  public static List<ExchangeMetric> ofTasks() {
    return List.of(ROWS_AS_COLUMNS, PLAIN_ROWS, STOCK_BYTES);
  }

  /** Registers a metric of this kind. */
  public SQLMetric create(SparkContext spark) {
    return switch (this) {
      case STOCK_BYTES -> SQLMetrics.createSizeMetric(spark, label, -1);
      case SAMPLING_MILLIS -> SQLMetrics.createTimingMetric(spark, label, -1);
      default -> SQLMetrics.createMetric(spark, label);
    };
  }
}
