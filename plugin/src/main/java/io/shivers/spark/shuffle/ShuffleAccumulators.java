package io.shivers.spark.shuffle;

import io.shivers.external.SortMetric;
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
          SortMetric.SPILLS,
          SortMetric.MERGE_PASSES,
          SortMetric.MERGE_COST);

  private ShuffleAccumulators() {}

  static LongAccumulator[] register(SparkContext spark) {
    return SHOWN.stream()
        .map(metric -> "shivers " + metric.name().toLowerCase(Locale.ROOT).replace('_', ' '))
        .map(spark::longAccumulator)
        .toArray(LongAccumulator[]::new);
  }

  static ObjLongConsumer<SortMetric> feed(LongAccumulator[] accumulators) {
    return (metric, value) -> {
      if (SHOWN.contains(metric)) {
        accumulators[SHOWN.indexOf(metric)].add(value);
      }
    };
  }
}
