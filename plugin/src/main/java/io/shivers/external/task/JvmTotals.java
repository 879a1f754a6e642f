package io.shivers.external.task;

import static java.util.Objects.requireNonNull;

import io.shivers.annotation.Internal;
import java.util.Map;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The sum of each metric over all the sorters that have finished in this JVM. Thread-safe. */
@Internal
public final class JvmTotals {
  private static final Map<SortMetric, LongAdder> TOTALS =
      Stream.of(SortMetric.values())
          .collect(Collectors.toUnmodifiableMap(metric -> metric, metric -> new LongAdder()));

  private JvmTotals() {}

  /** Returns a metric's total. */
  public static long of(SortMetric metric) {
    return requireNonNull(TOTALS.get(metric)).sum();
  }

  static void add(SortMetric metric, long amount) {
    requireNonNull(TOTALS.get(metric)).add(amount);
  }
}
