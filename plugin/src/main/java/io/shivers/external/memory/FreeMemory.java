package io.shivers.external.memory;

import org.apache.spark.SparkConf;
import org.apache.spark.SparkContext$;
import org.apache.spark.SparkEnv;
import org.apache.spark.memory.MemoryManager;
import org.apache.spark.memory.MemoryMode;

/** How much of Spark's memory pools there is to take. Looking takes nothing, and never waits. */
final class FreeMemory {
  private FreeMemory() {}

  /** Returns the heap that neither execution nor the cache holds. */
  static long unusedHeap() {
    MemoryManager pools = SparkEnv.get().memoryManager();
    return pools.maxOnHeapStorageMemory() - pools.onHeapStorageMemoryUsed();
  }

  /** Returns one task's part of the {@link #unusedHeap}, on an executor that is busy. */
  static long unusedHeapPerTask() {
    return unusedHeap() / taskSlots();
  }

  /** Returns how many tasks the executor runs at once. */
  static int taskSlots() {
    SparkConf conf = SparkEnv.get().conf();
    String master = conf.get("spark.master", "");
    int cores =
        master.equals("local") || master.startsWith("local[")
            ? SparkContext$.MODULE$.numDriverCores(master, conf)
            : conf.getInt("spark.executor.cores", Runtime.getRuntime().availableProcessors());
    return Math.max(1, (int) (cores / conf.getDouble("spark.task.cpus", 1)));
  }

  /** Returns the heap that is unused, or that holds cached blocks which execution may evict. */
  static long unusedOrEvictableHeap() {
    SparkEnv env = SparkEnv.get();
    MemoryManager pools = env.memoryManager();
    long protectedBytes =
        (long) ((double) heapPool() * env.conf().getDouble("spark.memory.storageFraction", 0.5));
    return pools.maxOnHeapStorageMemory()
        - Math.min(pools.onHeapStorageMemoryUsed(), protectedBytes);
  }

  /** Returns the size of the heap's pool, for execution and the cache together. */
  static long heapPool() {
    MemoryManager pools = SparkEnv.get().memoryManager();
    synchronized (pools) {
      return pools.maxOnHeapStorageMemory() + pools.onHeapExecutionMemoryUsed();
    }
  }

  /** Returns the most that pages can take on this executor, once the cache has given way. */
  static long pagePool() {
    MemoryManager pools = SparkEnv.get().memoryManager();
    synchronized (pools) {
      return pools.tungstenMemoryMode() == MemoryMode.ON_HEAP
          ? heapPool()
          : pools.maxOffHeapStorageMemory() + pools.offHeapExecutionMemoryUsed();
    }
  }
}
