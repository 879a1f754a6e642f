package io.shivers.spark.sql;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.shivers.external.SortMetric;
import java.io.Serializable;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.Map;
import org.apache.spark.SparkContext;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.apache.spark.sql.execution.metric.SQLMetrics;

/** A sort node's figures for the SQL tab. Those that Spark's own sort has keep their keys. */
final class SortNodeMetrics implements Serializable {
  private static final long serialVersionUID = 1L;

  private final EnumMap<SortMetric, SQLMetric> bySource = new EnumMap<>(SortMetric.class);
  private final LinkedHashMap<String, SQLMetric> byKey = new LinkedHashMap<>();

  SortNodeMetrics(SparkContext spark) {
    add(SortMetric.ROWS, "numOutputRows", SQLMetrics.createMetric(spark, "rows sorted"));
    add(SortMetric.SORT_NANOS, "sortTime", SQLMetrics.createTimingMetric(spark, "sort time", -1));
    add(SortMetric.PEAK_BYTES, "peakMemory", size(spark, "peak memory"));
    add(SortMetric.SPILLED_MEMORY_BYTES, "spillSize", size(spark, "spill size"));
    add(SortMetric.SPILLED_DISK_BYTES, "spillSizeOnDisk", size(spark, "spill size on disk"));
    add(SortMetric.SPILLS, "spills", SQLMetrics.createMetric(spark, "spills"));
    add(SortMetric.NATURAL_RUNS, "naturalRuns", SQLMetrics.createMetric(spark, "natural runs"));
    add(SortMetric.MERGE_PASSES, "mergePasses", SQLMetrics.createMetric(spark, "merge passes"));
    add(SortMetric.MERGE_COST, "mergeCost", SQLMetrics.createMetric(spark, "merge cost"));
  }

  Map<String, SQLMetric> byKey() {
    return byKey;
  }

  void report(SortMetric source, long value) {
    SQLMetric metric = bySource.get(source);
    if (metric != null) {
      metric.add(source == SortMetric.SORT_NANOS ? NANOSECONDS.toMillis(value) : value);
    }
  }

  private static SQLMetric size(SparkContext spark, String label) {
    return SQLMetrics.createSizeMetric(spark, label, -1);
  }

  private void add(SortMetric source, String key, SQLMetric metric) {
    bySource.put(source, metric);
    byKey.put(key, metric);
  }
}
