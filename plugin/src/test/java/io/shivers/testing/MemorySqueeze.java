package io.shivers.testing;

import io.shivers.spark.ShiversPlugin;
import java.util.function.Supplier;
import org.apache.spark.SparkEnv;
import org.apache.spark.TaskContext;
import org.apache.spark.api.plugin.DriverPlugin;
import org.apache.spark.api.plugin.ExecutorPlugin;
import org.apache.spark.api.plugin.SparkPlugin;
import org.apache.spark.memory.MemoryManager;
import org.apache.spark.memory.MemoryMode;
import org.apache.spark.util.TaskCompletionListener;

/**
 * A Spark plugin that leaves each task only so much free memory, as if another of its operators
 * held the rest. The local property {@link #FREE_BYTES} says how much.
 */
public final class MemorySqueeze implements SparkPlugin {
  public static final String PLUGINS =
      "spark.plugins=" + ShiversPlugin.class.getName() + "," + MemorySqueeze.class.getName();

  private static final String FREE_BYTES = "test.freeBytes";

  /** Runs jobs whose tasks find only this much memory free for their pages. */
  public static <T> T run(LocalSpark spark, long freeBytes, Supplier<T> jobs) {
    spark.context().setLocalProperty(FREE_BYTES, Long.toString(freeBytes));
    try {
      return jobs.get();
    } finally {
      spark.context().setLocalProperty(FREE_BYTES, null);
    }
  }

  @Override
  public DriverPlugin driverPlugin() {
    return null;
  }

  @Override
  public ExecutorPlugin executorPlugin() {
    return new ExecutorPlugin() {
      @Override
      public void onTaskStart() {
        TaskContext task = TaskContext.get();
        String free = task.getLocalProperty(FREE_BYTES);
        if (free != null) {
          MemoryManager pools = SparkEnv.get().memoryManager();
          MemoryHog hog = new MemoryHog(task);
          long unused =
              hog.getMode() == MemoryMode.ON_HEAP
                  ? pools.maxOnHeapStorageMemory() - pools.onHeapStorageMemoryUsed()
                  : pools.maxOffHeapStorageMemory() - pools.offHeapStorageMemoryUsed();
          long held = hog.acquireMemory(Math.max(1, unused - Long.parseLong(free)));
          task.addTaskCompletionListener((TaskCompletionListener) ended -> hog.freeMemory(held));
        }
      }
    };
  }
}
