package io.shivers.external.memory;

import io.shivers.annotation.Internal;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.spark.SparkConf;
import org.apache.spark.SparkContext$;
import org.apache.spark.SparkEnv;
import org.apache.spark.TaskContext;
import org.apache.spark.memory.MemoryConsumer;
import org.apache.spark.memory.MemoryManager;
import org.apache.spark.memory.MemoryMode;

/**
 * Heap that an operator can do without. It is taken only if it is free, and makes nothing spill.
 * When another operator of the task needs memory, the loan is recalled: Spark has it back at once,
 * and the borrower must free it at its next step.
 */
@Internal
public final class MemoryLoan extends MemoryConsumer implements AutoCloseable {
  private final AtomicLong granted = new AtomicLong();
  private boolean isHeld;

  public MemoryLoan(TaskContext task) {
    super(task.taskMemoryManager(), task.taskMemoryManager().pageSizeBytes(), MemoryMode.ON_HEAP);
  }

  /** Returns how much a sorter's pages can expect to take, on an executor that is busy. */
  public static long pageBytesPerTask() {
    return pagePoolBytes() / taskSlots();
  }

  /** Returns the most that pages can take on this executor, once the cache has given way. */
  static long pagePoolBytes() {
    MemoryManager pools = SparkEnv.get().memoryManager();
    synchronized (pools) {
      return pools.tungstenMemoryMode() == MemoryMode.ON_HEAP
          ? pools.maxOnHeapStorageMemory() + pools.onHeapExecutionMemoryUsed()
          : pools.maxOffHeapStorageMemory() + pools.offHeapExecutionMemoryUsed();
    }
  }

  private static int taskSlots() {
    SparkConf conf = SparkEnv.get().conf();
    String master = conf.get("spark.master", "");
    int cores =
        master.equals("local") || master.startsWith("local[")
            ? SparkContext$.MODULE$.numDriverCores(master, conf)
            : conf.getInt("spark.executor.cores", Runtime.getRuntime().availableProcessors());
    return Math.max(1, (int) (cores / conf.getDouble("spark.task.cpus", 1)));
  }

  /** Returns how much is free for this task, on an executor that is busy. */
  public long available() {
    MemoryManager pools = SparkEnv.get().memoryManager();
    long free = pools.maxOnHeapStorageMemory() - pools.onHeapStorageMemoryUsed();
    // To grant a task more than its share of the pool, Spark would make its other operators spill.
    long share = (free + pools.onHeapExecutionMemoryUsed()) / taskSlots();
    long held =
        pools.tungstenMemoryMode() == MemoryMode.ON_HEAP
            ? taskMemoryManager.getMemoryConsumptionForThisTask()
            : 0;
    return Math.min(free, share - held);
  }

  /** Takes all of {@code bytes}, or nothing. */
  public boolean take(long bytes) {
    granted.set(acquireMemory(bytes));
    isHeld = granted.get() == bytes;
    if (!isHeld) {
      close();
    }
    return isHeld;
  }

  /** Returns whether the loan has been taken and not closed. */
  public boolean isHeld() {
    return isHeld;
  }

  public boolean isRecalled() {
    return isHeld && granted.get() == 0;
  }

  @Override
  public long spill(long bytes, MemoryConsumer trigger) {
    return SorterMemory.takesOnlyFreeMemory(trigger) ? 0 : giveBack();
  }

  @Override
  public void close() {
    isHeld = false;
    giveBack();
  }

  private long giveBack() {
    long bytes = granted.getAndSet(0);
    if (bytes > 0) {
      freeMemory(bytes);
    }
    return bytes;
  }
}
