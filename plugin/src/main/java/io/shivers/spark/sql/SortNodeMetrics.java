package io.shivers.spark.sql;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.shivers.annotation.Internal;
import io.shivers.external.task.SortContext;
import io.shivers.external.task.SortMetric;
import io.shivers.spark.config.Feature;
import io.shivers.spark.interop.LazyAccumulators;
import io.shivers.spark.interop.Scala;
import java.io.Serializable;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.spark.SparkContext;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.apache.spark.sql.execution.metric.SQLMetrics;

/** A sort node's metrics for the SQL tab. */
@SuppressWarnings("EnumOrdinal") // The metrics are in the order of SortMetric.
@Internal
public final class SortNodeMetrics implements Serializable {
  private static final long serialVersionUID = 1L;

  private final LazyAccumulators<SQLMetric> metrics;

  public SortNodeMetrics(SparkContext spark) {
    this.metrics =
        new LazyAccumulators<>(
            Stream.of(SortMetric.values()).map(metric -> create(spark, metric)).toList());
  }

  Map<String, SQLMetric> byKey() {
    Map<String, SQLMetric> byKey = new LinkedHashMap<>();
    for (SortMetric metric : SortMetric.values()) {
      byKey.put(metric.key, metrics.get().get(metric.ordinal()));
    }
    byKey.remove(SortMetric.EXCHANGED_ROWS.key);
    return byKey;
  }

  /** Returns these metrics with those of a node that does more than sort, and has other output. */
  public scala.collection.immutable.Map<String, SQLMetric> beside(SparkPlan node) {
    Map<String, SQLMetric> byKey = byKey();
    byKey.put("rowsSorted", requireNonNull(byKey.remove(SortMetric.ROWS.key)));
    node.metrics().foreach(metric -> byKey.putIfAbsent(metric._1(), metric._2()));
    return Scala.map(byKey);
  }

  /** Returns the context of a sorter in the current task, which reports to these metrics. */
  public SortContext newContext(Feature feature) {
    List<SQLMetric> inTask = metrics.get();
    return new SortContext(
        TaskContext.get(),
        feature.rowCheck(),
        (metric, value) ->
            inTask
                .get(metric.ordinal())
                .add(metric == SortMetric.SORT_NANOS ? NANOSECONDS.toMillis(value) : value));
  }

  private static SQLMetric create(SparkContext spark, SortMetric metric) {
    if (SortMetric.counts().contains(metric)) {
      return SQLMetrics.createMetric(spark, metric.label);
    }
    return metric == SortMetric.SORT_NANOS
        ? SQLMetrics.createTimingMetric(spark, metric.label, -1)
        : SQLMetrics.createSizeMetric(spark, metric.label, -1);
  }
}
