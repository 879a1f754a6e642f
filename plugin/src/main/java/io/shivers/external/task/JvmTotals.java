package io.shivers.external.task;

import static java.util.Objects.requireNonNull;

import io.shivers.annotation.Internal;
import java.util.Map;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The sum of each metric over all the sorters that have finished in this JVM. Thread-safe. */
@Internal
public final class JvmTotals {
  private static final Map<SortMetric, LongAdder> TOTALS =
      Stream.of(SortMetric.values())
          .collect(Collectors.toUnmodifiableMap(metric -> metric, metric -> new LongAdder()));

  private static volatile Consumer<SortContext> observer = context -> {};

  private JvmTotals() {}

  /** Returns a metric's total. */
  public static long of(SortMetric metric) {
    return requireNonNull(TOTALS.get(metric)).sum();
  }

  /**
   * For tests: shows each sorter that finishes to {@code newObserver}, which can tell jobs apart.
   */
  public static void observe(Consumer<SortContext> newObserver) {
    observer = newObserver;
  }

  static void add(SortContext finished) {
    TOTALS.forEach((metric, total) -> total.add(finished.counted(metric)));
    observer.accept(finished);
  }
}
