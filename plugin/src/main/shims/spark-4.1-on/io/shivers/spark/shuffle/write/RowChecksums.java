package io.shivers.spark.shuffle.write;

import org.apache.spark.ShuffleDependency;
import org.apache.spark.scheduler.MapStatus;
import org.apache.spark.scheduler.MapStatus$;
import org.apache.spark.shuffle.checksum.RowBasedChecksum;
import org.apache.spark.storage.BlockManagerId;
import org.jspecify.annotations.Nullable;

/** The checksums by which Spark notices that a retried map task wrote different rows. */
final class RowChecksums {
  /** One for each partition, or none if they are turned off. */
  private final RowBasedChecksum[] checksums;

  RowChecksums(ShuffleDependency<?, ?, ?> dependency) {
    this.checksums = dependency.rowBasedChecksums();
  }

  boolean areOn() {
    return checksums.length > 0;
  }

  void update(int partition, @Nullable Object key, @Nullable Object value) {
    if (areOn()) {
      checksums[partition].update(key, value);
    }
  }

  /** Returns the task's report to the scheduler, which carries the checksums. */
  MapStatus toStatus(BlockManagerId location, long[] partitionLengths, long mapId) {
    return MapStatus$.MODULE$.apply(
        location, partitionLengths, mapId, RowBasedChecksum.getAggregatedChecksumValue(checksums));
  }
}
