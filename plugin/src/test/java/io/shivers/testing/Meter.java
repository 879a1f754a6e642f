package io.shivers.testing;

import io.shivers.external.task.JvmTotals;
import io.shivers.external.task.SortContext;
import io.shivers.external.task.SortMetric;
import io.shivers.spark.config.Feature;
import java.util.EnumMap;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.apache.spark.SparkContext;
import org.apache.spark.SparkContext$;

/**
 * Adds up what the sorters count in the jobs that one thread starts. A job that an earlier query
 * has left running does not count.
 */
final class Meter implements AutoCloseable {
  /** A local property that lists the open meters, since they may be nested. */
  private static final String PROPERTY = "test.meters";

  private static final Map<String, Meter> OPEN = new ConcurrentHashMap<>();
  private static final AtomicLong NUMBERS = new AtomicLong();

  static {
    JvmTotals.observe(Meter::add);
  }

  private final SparkContext spark = SparkContext$.MODULE$.getActive().get();
  private final String outer = spark.getLocalProperty(PROPERTY);
  private final String name = "meter" + NUMBERS.incrementAndGet();
  private final Map<SortMetric, Long> counts = new EnumMap<>(SortMetric.class);
  private final Map<Feature, Long> rows = new EnumMap<>(Feature.class);

  Meter() {
    Stream.of(SortMetric.values()).forEach(metric -> counts.put(metric, 0L));
    Stream.of(Feature.values()).forEach(feature -> rows.put(feature, 0L));
    OPEN.put(name, this);
    spark.setLocalProperty(PROPERTY, outer == null ? name : outer + "," + name);
  }

  private static void add(SortContext sorter) {
    String names = sorter.task().getLocalProperty(PROPERTY);
    Stream.of(names == null ? new String[0] : names.split(","))
        .map(OPEN::get)
        .filter(Objects::nonNull)
        .forEach(meter -> meter.count(sorter));
  }

  private synchronized void count(SortContext sorter) {
    counts.replaceAll((metric, sum) -> sum + sorter.counted(metric));
    rows.replaceAll(
        (feature, sum) ->
            sum
                + (feature.rowCheck().equals(sorter.rowCheck())
                    ? sorter.counted(SortMetric.ROWS) + sorter.counted(SortMetric.EXCHANGED_ROWS)
                    : 0));
  }

  synchronized <T> LocalSpark.Measured<T> with(T result) {
    return new LocalSpark.Measured<>(result, Map.copyOf(counts), Map.copyOf(rows));
  }

  @Override
  public void close() {
    OPEN.remove(name);
    spark.setLocalProperty(PROPERTY, outer);
  }
}
