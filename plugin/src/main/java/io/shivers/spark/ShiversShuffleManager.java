package io.shivers.spark;

import io.shivers.spark.shuffle.ShiversShuffleHandle;
import io.shivers.spark.shuffle.SparkInternals;
import org.apache.spark.ShuffleDependency;
import org.apache.spark.SparkConf;
import org.apache.spark.TaskContext;
import org.apache.spark.shuffle.BaseShuffleHandle;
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
 * <p>It extends Spark's manager because SQL's exchange copies every row for any other. Who runs a
 * shuffle is decided once, at registration, and recorded in the shuffle's handle.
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
    ShuffleHandle stock = super.registerShuffle(shuffleId, dependency);
    ShuffleHandle handle = ShiversShuffleHandle.replace(stock, dependency);
    // A wrong value of the switch must not fail a shuffle that it has no bearing on.
    boolean sorts = handle instanceof ShiversShuffleHandle;
    return sorts && SortSwitch.isOnForJob(dependency.rdd().context()) ? handle : stock;
  }

  @Override
  public <K, V> ShuffleWriter<K, V> getWriter(
      ShuffleHandle handle, long mapId, TaskContext task, ShuffleWriteMetricsReporter metrics) {
    ShiversShuffleHandle<K, V, Object> ours = ShiversShuffleHandle.from(handle);
    if (ours == null || ours.keepsSparksWriter()) {
      return super.getWriter(ours == null ? handle : ours.stock(), mapId, task, metrics);
    }
    // Spark deletes only the map outputs that its own getWriter has seen. For a plain handle, the
    // writer that it returns holds nothing until it is used.
    super.getWriter(
        new BaseShuffleHandle<>(handle.shuffleId(), ours.dependency()), mapId, task, metrics);
    return ours.newWriter(mapId, task, metrics, SparkInternals.executorComponents(this));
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
    ShiversShuffleHandle<K, Object, C> ours = ShiversShuffleHandle.from(handle);
    if (ours == null) {
      return super.getReader(handle, startMap, endMap, startPartition, endPartition, task, metrics);
    }
    return ours.newReader(
        task,
        fetchOnly ->
            super.getReader(
                fetchOnly, startMap, endMap, startPartition, endPartition, task, metrics));
  }
}
