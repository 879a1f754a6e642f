package io.shivers.external.memory;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.LongSupplier;
import org.apache.spark.memory.TaskMemoryManager;

/**
 * Acquires on-heap memory without blocking, for a task that holds off-heap pages.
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

  /** Returns how much of {@code bytes} a task can acquire at once, out of the {@code free} heap. */
  static long makeAvailable(long bytes, TaskMemoryManager task, LongSupplier free) {
    SPILLERS.forEach(
        (spiller, owner) -> {
          if (owner == task && free.getAsLong() < bytes) {
            spiller.spill();
          }
        });
    return Math.min(bytes, free.getAsLong());
  }
}
