package io.shivers.spark.shuffle.write;

import io.shivers.annotation.Internal;
import java.io.Closeable;
import java.io.IOException;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Takes the uncompressed bytes of a map task's partitions, and makes its {@link MapOutput}. */
@Internal
public interface PartitionSink extends PartitionBytes, AutoCloseable {

  /** Moves to disk whatever is held in Spark's memory pool. */
  default void spill() {}

  /** Writes all that is left to the map output. */
  void finish() throws IOException;

  /** Frees the sink's memory and temporary files, whether or not it has finished. */
  @Override
  void close();

  /** Closes a stream that a failure has left open, since a codec may hold native memory. */
  static void abandon(@Nullable Closeable stream) {
    try {
      if (stream != null) {
        stream.close();
      }
    } catch (IOException | RuntimeException e) {
      LoggerFactory.getLogger(PartitionSink.class).debug("Cannot close an abandoned stream", e);
    }
  }
}
