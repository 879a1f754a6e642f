package io.shivers.external;

import org.apache.spark.TaskContext;
import org.apache.spark.memory.MemoryMode;

/** A single record does not fit in the memory that its task can get. */
final class RecordTooLargeException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  RecordTooLargeException(long bytes, TaskContext task) {
    super(
        "Cannot sort a record of %d bytes: this task cannot get that much memory. Raise %s, or run"
                .formatted(bytes, settingToRaise(task))
            + " fewer tasks at once on each executor.");
  }

  private static String settingToRaise(TaskContext task) {
    return task.taskMemoryManager().getTungstenMemoryMode() == MemoryMode.OFF_HEAP
        ? "spark.memory.offHeap.size"
        : "spark.executor.memory (spark.driver.memory in local mode)";
  }
}
