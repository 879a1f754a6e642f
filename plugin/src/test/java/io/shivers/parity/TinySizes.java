package io.shivers.parity;

import io.shivers.sort.run.Threshold;
import io.shivers.spark.config.Feature;
import io.shivers.testing.LocalSpark;
import java.util.EnumMap;
import java.util.Map;
import java.util.TreeMap;
import org.apache.spark.SparkEnv;

/**
 * The sizes and switches of one tiny query: the plugin's {@link Threshold}s and Spark's own, most
 * of them shrunk to a few rows.
 *
 * @param application settings that tasks read from the application each time they run
 * @param spillAfter forces the plugin's sorters to spill. Spark's would lose the order of ties.
 * @param freeBytes what tasks find free in the second run with the plugin
 */
record TinySizes(
    Map<Threshold, Integer> thresholds,
    Map<String, Object> application,
    Map<String, Object> session,
    int spillAfter,
    int freeBytes) {
  private static final String SPILL_AFTER = "spark.shuffle.spill.numElementsForceSpillThreshold";
  private static final int NEVER = Integer.MAX_VALUE;
  private static final int PLENTY = 16 << 20;

  /**
   * Draws the sizes.
   *
   * @param isExact whether the plugin's partitions must be those of stock Spark
   * @param needsPool whether Spark's own operators take memory
   */
  static TinySizes draw(Dice dice, boolean isExact, boolean needsPool) {
    Map<Threshold, Integer> thresholds = new EnumMap<>(Threshold.class);
    for (Threshold threshold : Threshold.values()) {
      int few = dice.between(0, dice.pick(2, 5, 12));
      boolean isBytes = threshold.name().endsWith("_BYTES");
      int size = isBytes ? few * dice.pick(9, 70, 300) + dice.between(0, 8) : few;
      thresholds.put(
          threshold,
          dice.oneIn(threshold == Threshold.SMALL_LIMIT ? 9 : 4) ? threshold.standard() : size);
    }
    if (!dice.oneIn(4)) {
      thresholds.put(Threshold.GLOBAL_WINDOW_BYTES, 0);
    }

    Map<String, Object> session = new TreeMap<>();
    boolean sparkSorts = needsPool;
    for (Feature feature : Feature.values()) {
      boolean isOff = dice.oneIn(feature == Feature.SAMPLING && isExact ? 6 : 25);
      // Spark seeds its own sample anew in each run, so its bounds repeat only from a full one.
      isOff &= isExact || (feature != Feature.SAMPLING && feature != Feature.EXCHANGE);
      // Below an exchange, ranges are several map tasks, whose blocks may arrive in any order.
      session.put(feature.key(), !isOff && !(isExact && feature == Feature.GLOBAL_WINDOW));
      sparkSorts |= isOff;
    }
    boolean broadcasts = !isExact && dice.oneIn(5);
    String adaptive = "spark.sql.adaptive.";
    session.put(adaptive + "enabled", !isExact && !dice.oneIn(5));
    session.put(adaptive + "advisoryPartitionSizeInBytes", dice.between(1, dice.pick(300, 1500)));
    session.put(adaptive + "skewJoin.skewedPartitionThresholdInBytes", dice.between(1, 500));
    session.put(adaptive + "autoBroadcastJoinThreshold", broadcasts ? dice.between(1, 4000) : -1);
    session.put("spark.sql.shuffle.partitions", isExact || !dice.oneIn(6) ? dice.between(1, 4) : 9);
    session.put(
        "spark.sql.objectHashAggregate.sortBased.fallbackThreshold",
        dice.between(1, dice.pick(4, 12)));
    session.put(
        "spark.sql.execution.rangeExchange.sampleSizePerPartition",
        isExact ? 10_000 : dice.between(1, 9));
    session.put("spark.sql.codegen.wholeStage", !dice.oneIn(4));
    session.put("spark.sql.parquet.columnarReaderBatchSize", dice.between(1, 9));

    Map<String, Object> application = new TreeMap<>();
    application.put("spark.shuffle.spill.initialMemoryThreshold", dice.pick(1, 2000, 5 << 20));
    application.put("spark.shuffle.sort.bypassMergeThreshold", dice.pick(1, 200));
    application.put("spark.shivers.merge.fanIn", dice.pick(2, 3, 64));
    sparkSorts |= broadcasts;
    return new TinySizes(
        thresholds,
        application,
        session,
        sparkSorts || !dice.oneIn(3) ? NEVER : dice.between(3, 20),
        sparkSorts ? PLENTY : dice.pick(0, 1500, 6000, 40_000));
  }

  /** Puts all but {@link #spillAfter} in force. */
  void apply(LocalSpark spark) {
    thresholds.forEach(Threshold::shrink);
    application.forEach((key, value) -> SparkEnv.get().conf().set(key, value.toString()));
    session.forEach((key, value) -> spark.session().conf().set(key, value.toString()));
    SparkEnv.get().conf().remove(SPILL_AFTER);
  }

  void forceSpills() {
    SparkEnv.get().conf().set(SPILL_AFTER, Integer.toString(spillAfter));
  }
}
