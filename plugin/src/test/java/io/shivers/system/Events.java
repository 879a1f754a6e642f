package io.shivers.system;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.spark.scheduler.SparkListener;
import org.apache.spark.scheduler.SparkListenerExecutorRemoved;
import org.apache.spark.scheduler.SparkListenerTaskEnd;

/** Adds up what the scheduler hears. */
final class Events extends SparkListener {
  final Map<String, Long> counts = new ConcurrentHashMap<>();

  @Override
  public void onTaskEnd(SparkListenerTaskEnd end) {
    if (end.taskInfo().failed()) {
      add("failed tasks", 1);
    }
    if (end.taskMetrics() != null) {
      add("remote bytes", end.taskMetrics().shuffleReadMetrics().remoteBytesRead());
    }
    end.taskInfo()
        .accumulables()
        .foreach(
            info ->
                info.name().isDefined()
                        && info.update().isDefined()
                        && info.update().get() instanceof Long value
                    ? add(info.name().get(), value)
                    : 0);
  }

  @Override
  public void onExecutorRemoved(SparkListenerExecutorRemoved removed) {
    add("executors removed", 1);
  }

  private long add(String name, long amount) {
    return counts.merge(name, amount, Long::sum);
  }
}
