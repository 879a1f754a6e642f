package io.shivers.spark.shuffle;

import io.shivers.annotation.Internal;
import io.shivers.external.task.SortMetric;
import io.shivers.spark.config.Switch;
import io.shivers.spark.interop.LazyAccumulators;
import java.util.List;
import java.util.function.Supplier;
import org.apache.spark.ShuffleDependency;
import org.apache.spark.SparkContext;
import org.apache.spark.shuffle.BaseShuffleHandle;
import org.apache.spark.shuffle.ShuffleHandle;
import org.apache.spark.util.LongAccumulator;
import org.jspecify.annotations.Nullable;
import scala.Tuple2;

/**
 * Marks a shuffle that runs on the plugin, and carries to its tasks the handle that Spark chose and
 * an accumulator for each of {@link SortMetric#counts}.
 *
 * <p>Under {@code userClassPathFirst}, a task can load this class apart from the shuffle manager,
 * so the manager cannot cast to it. The handle therefore gives its parts through the JDK's {@link
 * Supplier}, which every class loader shares.
 */
@Internal
public final class ShiversShuffleHandle<K, V, C> extends BaseShuffleHandle<K, V, C>
    implements Supplier<Tuple2<ShuffleHandle, Supplier<List<LongAccumulator>>>> {
  private static final long serialVersionUID = 1L;

  private final ShuffleHandle stock;
  private final LazyAccumulators<LongAccumulator> accumulators;

  private ShiversShuffleHandle(
      ShuffleHandle stock,
      ShuffleDependency<K, V, C> dependency,
      List<LongAccumulator> accumulators) {
    super(stock.shuffleId(), dependency);
    this.stock = stock;
    this.accumulators = new LazyAccumulators<>(accumulators);
  }

  /** Returns the handle for a new shuffle: Spark's own if there is nothing for the plugin to do. */
  public static <K, V, C> ShuffleHandle replace(
      ShuffleHandle stock, ShuffleDependency<K, V, C> dependency) {
    ShuffleRoute route = ShuffleRoute.of(stock, dependency);
    SparkContext spark = dependency.rdd().context();
    // The route comes first, so that a wrong value of a switch fails no shuffle that is Spark's
    // anyway.
    return route.isStock() || !Switch.allowsShuffle(route.feature(), spark)
        ? stock
        : new ShiversShuffleHandle<>(
            stock,
            dependency,
            SortMetric.counts().stream()
                .map(SortMetric::accumulator)
                .map(spark::longAccumulator)
                .toList());
  }

  /** Returns what makes the writers and readers for a handle, or null if it is one of Spark's. */
  @SuppressWarnings("unchecked")
  public static <K, V, C> @Nullable RoutedShuffle<K, V, C> open(ShuffleHandle handle) {
    if (!handle.getClass().getName().equals(ShiversShuffleHandle.class.getName())) {
      return null;
    }
    Tuple2<ShuffleHandle, Supplier<List<LongAccumulator>>> parts =
        ((Supplier<Tuple2<ShuffleHandle, Supplier<List<LongAccumulator>>>>) handle).get();
    return new RoutedShuffle<>(
        parts._1(), ((BaseShuffleHandle<K, V, C>) handle).dependency(), parts._2());
  }

  /** Returns Spark's handle and the accumulators, for {@link #open}. */
  @Override
  public Tuple2<ShuffleHandle, Supplier<List<LongAccumulator>>> get() {
    return new Tuple2<>(stock, accumulators);
  }
}
