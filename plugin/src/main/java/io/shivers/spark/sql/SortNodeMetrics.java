package io.shivers.spark.sql;

import static java.util.Objects.requireNonNull;

import io.shivers.annotation.Internal;
import io.shivers.external.task.SortContext;
import io.shivers.external.task.SortMetric;
import io.shivers.spark.config.Feature;
import io.shivers.spark.interop.LazyAccumulators;
import java.io.Serializable;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.ObjLongConsumer;
import org.apache.spark.SparkContext;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.apache.spark.sql.execution.metric.SQLMetrics;

/** A sort node's metrics for the SQL tab. Those that Spark's own sort has keep their keys. */
@Internal
public final class SortNodeMetrics implements Serializable {
  private static final long serialVersionUID = 1L;

  private record Shown(SortMetric source, String key, String label) {}

  private static final List<Shown> SHOWN =
      List.of(
          new Shown(SortMetric.ROWS, "numOutputRows", "rows sorted"),
          new Shown(SortMetric.SORT_NANOS, "sortTime", "sort time"),
          new Shown(SortMetric.PEAK_BYTES, "peakMemory", "peak memory"),
          new Shown(SortMetric.SPILLED_MEMORY_BYTES, "spillSize", "spill size"),
          new Shown(SortMetric.SPILLED_DISK_BYTES, "spillSizeOnDisk", "spill size on disk"),
          new Shown(SortMetric.SPILLS, "spills", "spills"),
          new Shown(SortMetric.NATURAL_RUNS, "naturalRuns", "natural runs"),
          new Shown(SortMetric.BUILT_RUNS, "builtRuns", "built runs"),
          new Shown(SortMetric.MERGE_PASSES, "mergePasses", "merge passes"),
          new Shown(SortMetric.MERGE_COST, "mergeCost", "merge cost"),
          new Shown(SortMetric.MERGE_BOUND, "mergeBound", "merge bound"));

  /** In the order of {@link #SHOWN}. */
  private final LazyAccumulators<SQLMetric> metrics;

  public SortNodeMetrics(SparkContext spark) {
    this.metrics =
        new LazyAccumulators<>(SHOWN.stream().map(shown -> create(spark, shown)).toList());
  }

  Map<String, SQLMetric> byKey() {
    Map<String, SQLMetric> byKey = new LinkedHashMap<>();
    for (int i = 0; i < SHOWN.size(); i++) {
      byKey.put(SHOWN.get(i).key(), metrics.get().get(i));
    }
    return byKey;
  }

  /**
   * Returns the metrics for a node that does more than sort, and so has other rows as its output.
   */
  public Map<String, SQLMetric> byKeyInsideOperator() {
    Map<String, SQLMetric> byKey = byKey();
    byKey.put("rowsSorted", requireNonNull(byKey.remove("numOutputRows")));
    return byKey;
  }

  /** Returns the context of a sorter in the current task, which reports to these metrics. */
  public SortContext newContext(Feature feature) {
    return new SortContext(TaskContext.get(), feature.rowCheck(), reporter());
  }

  private ObjLongConsumer<SortMetric> reporter() {
    Map<SortMetric, SQLMetric> bySource = new EnumMap<>(SortMetric.class);
    for (int i = 0; i < SHOWN.size(); i++) {
      bySource.put(SHOWN.get(i).source(), metrics.get().get(i));
    }
    return (source, value) -> {
      SQLMetric metric = bySource.get(source);
      if (metric != null) {
        metric.add(source == SortMetric.SORT_NANOS ? TimeUnit.NANOSECONDS.toMillis(value) : value);
      }
    };
  }

  private static SQLMetric create(SparkContext spark, Shown shown) {
    return switch (shown.source()) {
      case SORT_NANOS -> SQLMetrics.createTimingMetric(spark, shown.label(), -1);
      case PEAK_BYTES, SPILLED_MEMORY_BYTES, SPILLED_DISK_BYTES ->
          SQLMetrics.createSizeMetric(spark, shown.label(), -1);
      default -> SQLMetrics.createMetric(spark, shown.label());
    };
  }
}
