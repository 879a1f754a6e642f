package io.shivers.spark.shuffle;

import io.shivers.external.task.SortMetric;
import java.util.List;
import java.util.Locale;
import java.util.function.ObjLongConsumer;
import org.apache.spark.SparkContext;
import org.apache.spark.util.LongAccumulator;

/**
 * A shuffle's figures for the stage page, as named accumulators. Memory and spilled bytes are left
 * to Spark's own task metrics.
 */
final class ShuffleAccumulators {
  private static final List<SortMetric> SHOWN =
      List.of(
          SortMetric.ROWS,
          SortMetric.NATURAL_RUNS,
          SortMetric.BUILT_RUNS,
          SortMetric.SPILLS,
          SortMetric.MERGE_PASSES,
          SortMetric.MERGE_COST,
          SortMetric.MERGE_BOUND);

  private ShuffleAccumulators() {}

  static List<LongAccumulator> register(SparkContext spark) {
    return SHOWN.stream()
        .map(metric -> "shivers " + metric.name().toLowerCase(Locale.ROOT).replace('_', ' '))
        .map(spark::longAccumulator)
        .toList();
  }

  static ObjLongConsumer<SortMetric> feed(List<LongAccumulator> accumulators) {
    return (metric, value) -> {
      if (SHOWN.contains(metric)) {
        accumulators.get(SHOWN.indexOf(metric)).add(value);
      }
    };
  }
}
