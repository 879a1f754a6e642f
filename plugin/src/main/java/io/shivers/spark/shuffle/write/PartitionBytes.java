package io.shivers.spark.shuffle.write;

import io.shivers.annotation.Internal;
import java.io.IOException;

/** Takes the bytes of a map task's partitions. */
@Internal
public interface PartitionBytes {
  /** Appends bytes to a partition. */
  void write(int partition, byte[] bytes, int from, int length) throws IOException;
}
