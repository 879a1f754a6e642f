package io.shivers.spark;

import io.shivers.spark.interop.SparkInternals;
import io.shivers.spark.shuffle.RoutedShuffle;
import io.shivers.spark.shuffle.ShiversShuffleHandle;
import java.util.function.Function;
import org.apache.spark.ShuffleDependency;
import org.apache.spark.SparkConf;
import org.apache.spark.TaskContext;
import org.apache.spark.shuffle.ShuffleHandle;
import org.apache.spark.shuffle.ShuffleReadMetricsReporter;
import org.apache.spark.shuffle.ShuffleReader;
import org.apache.spark.shuffle.ShuffleWriteMetricsReporter;
import org.apache.spark.shuffle.ShuffleWriter;
import org.apache.spark.shuffle.sort.SortShuffleManager;
import org.slf4j.LoggerFactory;

/**
 * Spark's sort-based shuffle, with its sorting done by Shivers. {@link ShiversPlugin} installs it,
 * except on Spark 3.5, where {@code spark.shuffle.manager} must name it.
 *
 * <p>It must extend {@link SortShuffleManager}: with any other manager, SQL's exchange copies every
 * row. Who runs a shuffle is decided once, at registration, and recorded in the shuffle's handle.
 */
public final class ShiversShuffleManager extends SortShuffleManager {
  /** Called by Spark. */
  public ShiversShuffleManager(SparkConf conf, boolean isDriver) {
    super(conf);
    if (isDriver && !ShiversPlugin.isListedIn(conf)) {
      StartUpChecks.run(conf);
      LoggerFactory.getLogger(ShiversPlugin.class)
          .warn(
              "Only the shuffle manager of Spark Shivers is loaded, so SQL keeps Spark's sort; add"
                  + " {} to spark.plugins",
              ShiversPlugin.class.getName());
    }
  }

  @Override
  public <K, V, C> ShuffleHandle registerShuffle(
      int shuffleId, ShuffleDependency<K, V, C> dependency) {
    return ShiversShuffleHandle.replace(super.registerShuffle(shuffleId, dependency), dependency);
  }

  @Override
  public <K, V> ShuffleWriter<K, V> getWriter(
      ShuffleHandle handle, long mapId, TaskContext task, ShuffleWriteMetricsReporter metrics) {
    Function<ShuffleHandle, ShuffleWriter<K, V>> stockWriter =
        given -> super.getWriter(given, mapId, task, metrics);
    RoutedShuffle<K, V, Object> routed = ShiversShuffleHandle.open(handle);
    return routed == null
        ? stockWriter.apply(handle)
        : routed.newWriter(
            mapId, task, metrics, SparkInternals.executorComponents(this), stockWriter);
  }

  @Override
  public <K, C> ShuffleReader<K, C> getReader(
      ShuffleHandle handle,
      int startMap,
      int endMap,
      int startPartition,
      int endPartition,
      TaskContext task,
      ShuffleReadMetricsReporter metrics) {
    Function<ShuffleHandle, ShuffleReader<K, C>> stockReader =
        given ->
            super.getReader(given, startMap, endMap, startPartition, endPartition, task, metrics);
    RoutedShuffle<K, Object, C> routed = ShiversShuffleHandle.open(handle);
    return routed == null
        ? stockReader.apply(handle)
        : routed.newReader(task, metrics, stockReader);
  }
}
