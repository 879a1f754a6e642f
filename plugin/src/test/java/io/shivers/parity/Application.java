package io.shivers.parity;

import io.shivers.testing.LocalSpark;
import java.util.ArrayList;
import java.util.List;

/**
 * The settings that hold for a whole Spark application, which consecutive pipelines share.
 *
 * @param megabytes the size of the pool of execution memory
 * @param spillAfter the number of records at which a spill is forced
 */
record Application(
    int megabytes,
    boolean offHeap,
    int spillAfter,
    Serialization serialization,
    List<String> tuning) {
  static final int PIPELINES = 25;

  private static final int NEVER = Integer.MAX_VALUE;

  /** Returns the application of the pipeline that has this seed. */
  static Application of(long pipelineSeed) {
    long number = Math.floorDiv(pipelineSeed, PIPELINES);
    Dice dice = new Dice(~number);
    // Only the smallest pool is cheap to overflow, so a larger one always has forced spills.
    boolean forcesSpills = dice.oneIn(3);
    return new Application(
        forcesSpills ? dice.pick(8, 8, 16, 64) : 8,
        dice.oneIn(4),
        forcesSpills ? dice.pick(200, 1000) : NEVER,
        // Serializers take turns, so that a short run meets them all.
        Serialization.values()[Math.floorMod(number, Serialization.values().length)],
        List.of(
            "spark.buffer.pageSize=" + dice.pick("64k", "256k"),
            "spark.shuffle.spill.initialMemoryThreshold=" + dice.pick(20_000, 300_000, 5 << 20),
            "spark.shuffle.sort.bypassMergeThreshold=" + dice.pick(0, 200),
            "spark.shuffle.spill.compress=" + !dice.oneIn(4),
            "spark.kryo.referenceTracking=" + dice.oneIn(2),
            "spark.shivers.merge.fanIn=" + dice.pick(3, 64, 64, 64)));
  }

  boolean forcesSpills() {
    return spillAfter != NEVER;
  }

  String[] settings() {
    List<String> settings = new ArrayList<>(tuning);
    settings.addAll(serialization.settings());
    settings.addAll(
        List.of(
            LocalSpark.SPILL_AFTER + spillAfter,
            "spark.memory.offHeap.enabled=" + offHeap,
            "spark.memory.offHeap.size=" + megabytes + "m",
            "spark.master=local[1]",
            // Earlier pipelines' broadcasts must not shrink the pool, or a seed would not repeat.
            "spark.memory.storageFraction=0",
            // These two keep stock Spark from allocating megabytes for each small spill.
            "spark.shuffle.spill.diskWriteBufferSize=65536",
            "spark.unsafe.sorter.spill.read.ahead.enabled=false"));
    return LocalSpark.withMemory(megabytes, settings.toArray(String[]::new));
  }
}
