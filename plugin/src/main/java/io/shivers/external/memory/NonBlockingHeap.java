package io.shivers.external.memory;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.spark.SparkEnv;
import org.apache.spark.memory.MemoryManager;
import org.apache.spark.memory.TaskMemoryManager;

/**
 * The heap, as a sorter draws on it when its pages are off the heap.
 *
 * <p>Spark makes a task wait for its share of a pool. One that waited for the heap while holding
 * pages could deadlock with one that does the opposite. Such a task therefore asks only for what is
 * there, and has its other sorters spill by itself, as Spark would have after the wait.
 */
final class NonBlockingHeap {
  /** Each open sorter, and its task. */
  private static final Map<Spiller, TaskMemoryManager> SPILLERS = new ConcurrentHashMap<>();

  private NonBlockingHeap() {}

  static void join(Spiller spiller, TaskMemoryManager task) {
    SPILLERS.put(spiller, task);
  }

  static void leave(Spiller spiller) {
    SPILLERS.remove(spiller);
  }

  /** Returns how much of {@code bytes} a task can acquire without waiting. */
  static long makeAvailable(long bytes, TaskMemoryManager task) {
    SPILLERS.forEach(
        (spiller, owner) -> {
          if (owner == task && available() < bytes) {
            spiller.spill();
          }
        });
    return Math.min(bytes, available());
  }

  /** Returns the heap that is free, or that holds cached blocks which execution may evict. */
  private static long available() {
    SparkEnv env = SparkEnv.get();
    MemoryManager pools = env.memoryManager();
    long besideExecution = pools.maxOnHeapStorageMemory();
    double total = (double) (besideExecution + pools.onHeapExecutionMemoryUsed());
    long protectedBytes =
        (long) (total * env.conf().getDouble("spark.memory.storageFraction", 0.5));
    return besideExecution - Math.min(pools.onHeapStorageMemoryUsed(), protectedBytes);
  }
}
