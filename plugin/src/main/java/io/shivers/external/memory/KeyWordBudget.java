package io.shivers.external.memory;

import java.util.concurrent.atomic.AtomicLong;
import org.apache.spark.memory.TaskMemoryManager;

/**
 * The heap for the key words of sorters whose pages are off the heap. Spark's own sort then takes
 * nothing from the heap's pool, where the cache lives, so these words take nothing either. They
 * come from the heap that Spark leaves to other code, and all of an executor's sorters share one
 * bound.
 */
final class KeyWordBudget {
  /** The bound is this fraction of the pool's size: 15% of the heap with Spark's defaults. */
  private static final int POOL_DIVISOR = 4;

  private static final AtomicLong TAKEN = new AtomicLong();

  /** What this sorter has taken. */
  private long held;

  long held() {
    return held;
  }

  /**
   * Takes all of {@code bytes} or none. One sorter may have one task's part of the bound. If the
   * bound is reached, the task's other sorters spill first.
   */
  boolean take(long bytes, TaskMemoryManager task) {
    if (bytes == 0) {
      return true;
    }
    long bound = FreeMemory.heapPool() / POOL_DIVISOR;
    if (held + bytes > bound / FreeMemory.taskSlots()) {
      return false;
    }
    NonBlockingHeap.makeAvailable(bytes, task, () -> bound - TAKEN.get());
    held += bytes;
    if (TAKEN.addAndGet(bytes) > bound) {
      giveBack(bytes);
      return false;
    }
    return true;
  }

  /** Gives back up to {@code bytes}. */
  void giveBack(long bytes) {
    long freed = Math.min(bytes, held);
    held -= freed;
    TAKEN.addAndGet(-freed);
  }
}
