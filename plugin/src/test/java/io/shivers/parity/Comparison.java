package io.shivers.parity;

import io.shivers.external.task.SortMetric;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.LocalSpark.Measured;
import java.time.Duration;
import java.util.Arrays;
import java.util.Optional;
import java.util.stream.Collectors;
import org.apache.spark.memory.SparkOutOfMemoryError;

/** A pipeline's run on stock Spark, which finished, and its run with the plugin. */
record Comparison(Run stock, Run plugin, long rowsSorted, long spills) {
  private static final int SLOWDOWN = 3;

  /** Covers class loading, garbage collection and the machine's other work. */
  private static final Duration GRACE = Duration.ofSeconds(3);

  private static final int STACK_FRAMES = 12;

  /**
   * Runs a pipeline both ways, and both ways again if the plugin was slow.
   *
   * @return nothing if stock Spark runs out of memory
   */
  static Optional<Comparison> of(Pipeline pipeline, LocalSpark spark, boolean timed) {
    Optional<Comparison> first = once(pipeline, spark);
    boolean slow = timed && first.filter(runs -> runs.sameAnswer() && !runs.inTime()).isPresent();
    return slow ? once(pipeline, spark) : first;
  }

  private static Optional<Comparison> once(Pipeline pipeline, LocalSpark spark) {
    Run stock = spark.onStock(() -> Run.of(pipeline, spark));
    if (!stock.finished()) {
      // Lack of memory is stock Spark's only excuse. Anything else means a faulty pipeline.
      if (stock.cause() instanceof SparkOutOfMemoryError) {
        return Optional.empty();
      }
      throw new IllegalStateException("Stock Spark failed: " + stock.cause(), stock.failure());
    }
    Measured<Run> plugin = LocalSpark.measure(() -> Run.of(pipeline, spark));
    return Optional.of(
        new Comparison(
            stock, plugin.result(), plugin.rowsSorted(), plugin.count(SortMetric.SPILLS)));
  }

  /** Says how the plugin fell short, if it did. */
  Optional<String> difference(boolean timed) {
    if (!plugin.finished()) {
      return Optional.of(
          Arrays.stream(plugin.cause().getStackTrace())
              .limit(STACK_FRAMES)
              .map(frame -> "\n  at " + frame)
              .collect(Collectors.joining("", "the plugin failed with " + plugin.cause(), "")));
    }
    if (!sameAnswer()) {
      return Optional.of("the plugin gave " + plugin.answer() + ", and stock " + stock.answer());
    }
    if (timed && !inTime()) {
      return Optional.of(
          "the plugin took %d ms, and stock %d"
              .formatted(plugin.time().toMillis(), stock.time().toMillis()));
    }
    return Optional.empty();
  }

  private boolean sameAnswer() {
    return stock.answer().equals(plugin.answer());
  }

  private boolean inTime() {
    return plugin.time().compareTo(stock.time().multipliedBy(SLOWDOWN).plus(GRACE)) <= 0;
  }
}
