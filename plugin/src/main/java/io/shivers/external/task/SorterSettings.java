package io.shivers.external.task;

import io.shivers.annotation.Internal;
import io.shivers.external.memory.SorterMemory;
import io.shivers.policy.StablePolicy;
import java.util.List;
import org.apache.spark.SparkConf;

/**
 * The settings that a sorter obeys: this plugin's and Spark's.
 *
 * @param sortPolicy merges the runs of a buffer
 * @param mergePolicy shapes the merge of the spills
 * @param fanIn the most spills that are read at once
 * @param spillRecords a buffer spills when it has taken this many records
 * @param spillBytes a buffer spills when it has grown this large
 * @param allowanceBytes a sorter may hold this much without acquiring it from Spark: see {@link
 *     SorterMemory}
 */
@Internal
public record SorterSettings(
    StablePolicy sortPolicy,
    StablePolicy mergePolicy,
    int fanIn,
    long spillRecords,
    long spillBytes,
    long allowanceBytes) {

  private static final String SORT_POLICY = "spark.shivers.sort.policy";
  private static final String MERGE_POLICY = "spark.shivers.merge.policy";
  private static final String FAN_IN = "spark.shivers.merge.fanIn";

  /** The keys of these settings that belong to the plugin rather than to Spark. */
  public static final List<String> KEYS = List.of(SORT_POLICY, MERGE_POLICY, FAN_IN);

  /**
   * Reads the settings.
   *
   * @throws IllegalArgumentException if one has a wrong value
   */
  public static SorterSettings from(SparkConf conf) {
    return new SorterSettings(
        policy(conf, SORT_POLICY, "adaptive"),
        policy(conf, MERGE_POLICY, "kappa-stack"),
        fanIn(conf.get(FAN_IN, "64").trim()),
        Math.max(
            1, conf.getLong("spark.shuffle.spill.numElementsForceSpillThreshold", Long.MAX_VALUE)),
        conf.getSizeAsBytes("spark.shuffle.spill.maxSizeInBytesForSpillThreshold", Long.MAX_VALUE),
        conf.getSizeAsBytes("spark.shuffle.spill.initialMemoryThreshold", "5m"));
  }

  /** Returns whether a buffer of this size must spill, however much memory there is. */
  public boolean forcesSpill(long records, long bytes) {
    return records >= spillRecords || (records > 0 && bytes >= spillBytes);
  }

  private static StablePolicy policy(SparkConf conf, String key, String defaultName) {
    try {
      return StablePolicy.named(conf.get(key, defaultName).trim());
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException(key + ": " + e.getMessage(), e);
    }
  }

  private static int fanIn(String value) {
    if (!value.matches("[0-9]{1,9}") || Integer.parseInt(value) < 2) {
      throw new IllegalArgumentException(
          FAN_IN + " is \"" + value + "\"; use a whole number of at least 2");
    }
    return Integer.parseInt(value);
  }
}
