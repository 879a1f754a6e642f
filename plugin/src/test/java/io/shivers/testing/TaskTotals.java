package io.shivers.testing;

import java.util.concurrent.TimeoutException;
import org.apache.spark.SparkContext;
import org.apache.spark.scheduler.SparkListener;
import org.apache.spark.scheduler.SparkListenerTaskEnd;

/** Adds up the metrics of the tasks that some jobs run. */
public final class TaskTotals extends SparkListener {
  public long tasks;
  public long resultBytes;
  public long shuffledBytes;
  public long spilledBytes;

  private TaskTotals() {}

  public static TaskTotals of(LocalSpark spark, Runnable jobs) {
    SparkContext context = spark.session().sparkContext();
    TaskTotals totals = new TaskTotals();
    try {
      context.listenerBus().waitUntilEmpty();
      context.addSparkListener(totals);
      jobs.run();
      context.listenerBus().waitUntilEmpty();
    } catch (TimeoutException e) {
      throw new AssertionError(e);
    } finally {
      context.removeSparkListener(totals);
    }
    return totals;
  }

  @Override
  public void onTaskEnd(SparkListenerTaskEnd end) {
    tasks++;
    resultBytes += end.taskMetrics().resultSize();
    shuffledBytes += end.taskMetrics().shuffleWriteMetrics().bytesWritten();
    spilledBytes += end.taskMetrics().diskBytesSpilled();
  }
}
