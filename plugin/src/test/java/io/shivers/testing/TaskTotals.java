package io.shivers.testing;

import io.shivers.spark.interop.Scala;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.TimeoutException;
import org.apache.spark.SparkContext;
import org.apache.spark.scheduler.AccumulableInfo;
import org.apache.spark.scheduler.SparkListener;
import org.apache.spark.scheduler.SparkListenerTaskEnd;

/** Adds up the metrics of the tasks that some jobs run. */
public final class TaskTotals extends SparkListener {
  public long tasks;
  public long resultBytes;
  public long shuffledBytes;
  public long spilledBytes;

  public long readBytes;
  private final Map<String, Long> accumulated = new HashMap<>();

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

  /**
   * Returns the total of the accumulators that have a name. A SQL sort feeds "rows sorted" and
   * "spills", and a shuffle's writer or reader feeds "shivers rows" and "shivers spills".
   */
  public long accumulated(String name) {
    return accumulated.getOrDefault(name, 0L);
  }

  @Override
  public void onTaskEnd(SparkListenerTaskEnd end) {
    tasks++;
    if (end.taskMetrics() == null) {
      return;
    }
    for (AccumulableInfo info : Scala.list(end.taskInfo().accumulables())) {
      if (info.name().isDefined()
          && info.update().isDefined()
          && info.update().get() instanceof Long value) {
        accumulated.merge(info.name().get(), value, Long::sum);
      }
    }
    readBytes += end.taskMetrics().inputMetrics().bytesRead();
    resultBytes += end.taskMetrics().resultSize();
    shuffledBytes += end.taskMetrics().shuffleWriteMetrics().bytesWritten();
    spilledBytes += end.taskMetrics().diskBytesSpilled();
  }
}
