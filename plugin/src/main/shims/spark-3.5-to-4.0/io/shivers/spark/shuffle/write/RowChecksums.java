package io.shivers.spark.shuffle.write;

import org.apache.spark.ShuffleDependency;
import org.apache.spark.scheduler.MapStatus;
import org.apache.spark.scheduler.MapStatus$;
import org.apache.spark.storage.BlockManagerId;
import org.jspecify.annotations.Nullable;

/** Before 4.1, Spark keeps no checksums of a map task's rows. */
final class RowChecksums {
  RowChecksums(ShuffleDependency<?, ?, ?> dependency) {}

  boolean areOn() {
    return false;
  }

  void update(int partition, @Nullable Object key, @Nullable Object value) {}

  MapStatus toStatus(BlockManagerId location, long[] partitionLengths, long mapId) {
    return MapStatus$.MODULE$.apply(location, partitionLengths, mapId);
  }
}
