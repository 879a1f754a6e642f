package io.shivers.spark.compare;

import io.shivers.external.task.SortMetric;
import java.util.HashSet;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.TimeoutException;
import org.apache.spark.SparkContext;
import org.apache.spark.executor.TaskMetrics;
import org.apache.spark.scheduler.SparkListener;
import org.apache.spark.scheduler.SparkListenerStageSubmitted;
import org.apache.spark.scheduler.SparkListenerTaskEnd;

/** Adds up the tasks of the jobs that one thread starts, until it is closed. */
final class RunMeter extends SparkListener implements AutoCloseable {
  private static final String PROPERTY = "shivers.compare.run";

  private final SparkContext spark;
  private final String id = UUID.randomUUID().toString();
  private final Set<Integer> stages = new HashSet<>();
  private final long start = System.nanoTime();
  private long cpuNanos;
  private long shuffledBytes;
  private long spilledBytes;
  private boolean sortedAnRdd;

  private RunMeter(SparkContext spark) {
    this.spark = spark;
  }

  static RunMeter start(SparkContext spark) {
    RunMeter meter = new RunMeter(spark);
    spark.addSparkListener(meter);
    spark.setLocalProperty(PROPERTY, meter.id);
    return meter;
  }

  @Override
  public synchronized void onStageSubmitted(SparkListenerStageSubmitted stage) {
    if (stage.properties() != null && id.equals(stage.properties().getProperty(PROPERTY))) {
      stages.add(stage.stageInfo().stageId());
    }
  }

  @Override
  public synchronized void onTaskEnd(SparkListenerTaskEnd task) {
    TaskMetrics metrics = task.taskMetrics();
    if (metrics != null && stages.contains(task.stageId())) {
      cpuNanos += metrics.executorCpuTime();
      shuffledBytes += metrics.shuffleWriteMetrics().bytesWritten();
      spilledBytes += metrics.diskBytesSpilled();
      sortedAnRdd |=
          task.taskInfo()
              .accumulables()
              .exists(
                  sum ->
                      sum.name().contains(SortMetric.ROWS.accumulator())
                          && sum.update().exists(rows -> !rows.equals(0L)));
    }
  }

  /** Stops the clock, and waits for the last tasks' events. */
  Comparison.Cost stop() {
    long nanos = System.nanoTime() - start;
    try {
      spark.listenerBus().waitUntilEmpty();
    } catch (TimeoutException e) {
      throw new IllegalStateException(
          "Spark's listeners are too far behind to measure a run; compare when the application is less busy",
          e);
    }
    synchronized (this) {
      return new Comparison.Cost(
          (double) nanos / 1e9, (double) cpuNanos / 1e9, shuffledBytes, spilledBytes);
    }
  }

  synchronized boolean sortedAnRdd() {
    return sortedAnRdd;
  }

  @Override
  public void close() {
    spark.setLocalProperty(PROPERTY, null);
    spark.removeSparkListener(this);
  }
}
