package io.shivers.external.memory;

import io.shivers.annotation.Internal;
import org.apache.spark.SparkEnv;
import org.apache.spark.memory.MemoryMode;

/** A single record is larger than all of the executor's memory for execution. */
@Internal
public final class RecordTooLargeException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private RecordTooLargeException(long bytes, String setting) {
    super(
        "Cannot sort a record of %d bytes: the executor has less execution memory. Raise %s."
            .formatted(bytes, setting));
  }

  /** Refuses a record that Spark's own sorters could not hold either. */
  public static void check(long recordBytes) {
    if (recordBytes > FreeMemory.pagePool()) {
      boolean offHeap = SparkEnv.get().memoryManager().tungstenMemoryMode() == MemoryMode.OFF_HEAP;
      throw new RecordTooLargeException(
          recordBytes,
          offHeap
              ? "spark.memory.offHeap.size"
              : "spark.executor.memory (spark.driver.memory in local mode)");
    }
  }
}
