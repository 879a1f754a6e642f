package io.shivers.testing;

import org.apache.spark.TaskContext;
import org.apache.spark.memory.MemoryConsumer;

/** Another operator of the task, which wants memory and never spills. */
public final class MemoryHog extends MemoryConsumer {
  public MemoryHog(TaskContext task) {
    super(task.taskMemoryManager(), task.taskMemoryManager().getTungstenMemoryMode());
  }

  /** Asks for more than there is, which makes every other operator spill, and gives it back. */
  public void squeeze() {
    freeMemory(acquireMemory(1L << 40));
  }

  @Override
  public long spill(long size, MemoryConsumer trigger) {
    return 0;
  }
}
