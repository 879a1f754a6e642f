package io.shivers.spark.shuffle;

import io.shivers.annotation.Internal;
import io.shivers.external.task.SortContext;
import io.shivers.external.task.SortMetric;
import io.shivers.spark.exchange.read.ExchangeReader;
import io.shivers.spark.exchange.write.ExchangeWriter;
import io.shivers.spark.interop.SparkInternals;
import io.shivers.spark.shuffle.serializer.QuickKryoSerializer;
import io.shivers.spark.shuffle.write.MapOutput;
import io.shivers.spark.shuffle.write.ObjectWriter;
import io.shivers.spark.shuffle.write.SerializedWriter;
import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;
import org.apache.spark.ShuffleDependency;
import org.apache.spark.TaskContext;
import org.apache.spark.serializer.Serializer;
import org.apache.spark.shuffle.BaseShuffleHandle;
import org.apache.spark.shuffle.ShuffleHandle;
import org.apache.spark.shuffle.ShuffleReadMetricsReporter;
import org.apache.spark.shuffle.ShuffleReader;
import org.apache.spark.shuffle.ShuffleWriteMetricsReporter;
import org.apache.spark.shuffle.ShuffleWriter;
import org.apache.spark.shuffle.api.ShuffleExecutorComponents;
import org.apache.spark.shuffle.sort.BypassMergeSortShuffleHandle;
import org.apache.spark.shuffle.sort.SerializedShuffleHandle;
import org.apache.spark.util.LongAccumulator;

/** Makes a task's writer or reader, as the shuffle's {@link ShuffleRoute} says. */
@Internal
public final class RoutedShuffle<K, V, C> {
  private final ShuffleHandle stock;
  private final ShuffleDependency<K, V, C> dependency;
  private final Supplier<List<LongAccumulator>> accumulators;
  private final ShuffleRoute route;

  RoutedShuffle(
      ShuffleHandle stock,
      ShuffleDependency<K, V, C> dependency,
      Supplier<List<LongAccumulator>> accumulators) {
    this.stock = stock;
    this.dependency = dependency;
    this.accumulators = accumulators;
    this.route = ShuffleRoute.of(stock, dependency);
  }

  /**
   * Returns the writer for one map task.
   *
   * @param stockWriter returns Spark's writer for a handle
   */
  @SuppressWarnings("ReturnValueIgnored")
  public ShuffleWriter<K, V> newWriter(
      long mapId,
      TaskContext task,
      ShuffleWriteMetricsReporter metrics,
      ShuffleExecutorComponents storage,
      Function<ShuffleHandle, ShuffleWriter<K, V>> stockWriter) {
    if (route.writer() == ShuffleRoute.Writer.SPARK) {
      return stockWriter.apply(delegateHandle());
    }
    // Spark deletes only the map outputs that its own getWriter has seen. For a plain handle, the
    // writer that it returns holds nothing until it is used.
    stockWriter.apply(new BaseShuffleHandle<>(stock.shuffleId(), dependency));
    MapOutput output = new MapOutput(dependency, mapId, metrics, storage);
    if (route.writer() == ShuffleRoute.Writer.EXCHANGE) {
      return new ExchangeWriter<>(
          dependency, output, newContext(task), stock instanceof BypassMergeSortShuffleHandle);
    }
    return route.writer() == ShuffleRoute.Writer.SERIALIZED
        ? new SerializedWriter<>(withSerializer(), output, newContext(task))
        : new ObjectWriter<>(withSerializer(), output, newContext(task));
  }

  /**
   * Returns the reader for one reduce task.
   *
   * @param stockReader returns Spark's reader for a handle
   */
  public ShuffleReader<K, C> newReader(
      TaskContext task,
      ShuffleReadMetricsReporter metrics,
      Function<ShuffleHandle, ShuffleReader<K, C>> stockReader) {
    if (route.reader() == ShuffleRoute.Reader.SPARK) {
      return stockReader.apply(delegateHandle());
    }
    if (route.reader() == ShuffleRoute.Reader.EXCHANGE) {
      return new ExchangeReader<>(
          dependency.serializer(),
          blocks ->
              stockReader.apply(
                  new BaseShuffleHandle<>(
                      stock.shuffleId(), SparkInternals.withSerializer(dependency, blocks))),
          metrics);
    }
    ShuffleHandle fetchOnly =
        new BaseShuffleHandle<>(stock.shuffleId(), SparkInternals.withoutSorting(withSerializer()));
    return new SortingReader<>(
        dependency, task, stockReader.apply(fetchOnly), () -> newContext(task));
  }

  /** Returns a handle of the kind that Spark chose, with the route's serializer. */
  @SuppressWarnings("unchecked")
  ShuffleHandle delegateHandle() {
    if (stock instanceof BypassMergeSortShuffleHandle) {
      return new BypassMergeSortShuffleHandle<>(
          stock.shuffleId(), (ShuffleDependency<K, V, V>) withSerializer());
    }
    return stock instanceof SerializedShuffleHandle
        ? new SerializedShuffleHandle<>(
            stock.shuffleId(), (ShuffleDependency<K, V, V>) withSerializer())
        : stock;
  }

  private ShuffleDependency<K, V, C> withSerializer() {
    Serializer given = dependency.serializer();
    Serializer chosen = route.quickKryo() ? QuickKryoSerializer.wrapIfSupported(given) : given;
    return chosen == given ? dependency : SparkInternals.withSerializer(dependency, chosen);
  }

  private SortContext newContext(TaskContext task) {
    List<LongAccumulator> inTask = accumulators.get();
    return new SortContext(
        task,
        route.feature().rowCheck(),
        (metric, value) -> {
          int index = SortMetric.counts().indexOf(metric);
          if (index >= 0) {
            inTask.get(index).add(value);
          }
        });
  }
}
