package io.shivers.testing;

import static org.assertj.core.api.Assertions.assertThat;

import org.apache.spark.MapOutputTrackerMaster;
import org.apache.spark.SparkEnv;

/** The checksum by which Spark detects a retried map task that gave other rows. */
public final class RowChecksum {
  private RowChecksum() {}

  /** Returns the checksum of a shuffle's first map task, on Spark lines that have one. */
  public static Object ofFirstMap(int shuffleId) {
    MapOutputTrackerMaster tracker = (MapOutputTrackerMaster) SparkEnv.get().mapOutputTracker();
    Object status = tracker.shuffleStatuses().apply(shuffleId).mapStatuses()[0];
    try {
      Object checksum = status.getClass().getMethod("checksumValue").invoke(status);
      assertThat(checksum).isNotEqualTo(0L);
      return checksum;
    } catch (NoSuchMethodException e) {
      assertThat(org.apache.spark.package$.MODULE$.SPARK_VERSION())
          .as("a Spark without row checksums")
          .matches("(3\\.5|4\\.0)\\..*");
      return "none";
    } catch (ReflectiveOperationException e) {
      throw new AssertionError(e);
    }
  }
}
