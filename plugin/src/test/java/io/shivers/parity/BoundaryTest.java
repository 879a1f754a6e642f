package io.shivers.parity;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.external.task.SortMetric;
import io.shivers.spark.config.Feature;
import io.shivers.spark.deduplicate.ShiversDeduplicateExec;
import io.shivers.spark.window.ShiversGlobalWindowExec;
import io.shivers.testing.Leftovers;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.LocalSpark.Measured;
import io.shivers.testing.MemorySqueeze;
import io.shivers.testing.Seeds;
import io.shivers.testing.Thresholds;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * Tiny random queries, with every size shrunk to a few rows, so that they cross the ends of
 * batches, pages, runs, row groups and hash tables all the time. Each runs on stock Spark, then
 * with the plugin, which must give the same answer, and then again with little free memory, which
 * must give the same partitions too.
 */
class BoundaryTest {
  private static final int SEEDS_PER_APPLICATION = 50 * TinyCase.SEEDS_PER_SHAPE;
  private static final int STACK_FRAMES = 8;

  private final List<String> failures = new ArrayList<>();
  private final Map<String, Integer> counts = new TreeMap<>();

  @AfterEach
  void restoreThresholds() {
    Thresholds.restore();
  }

  /** Every third seed, so that a short run meets more shapes. */
  @Test
  @Tag("every-version")
  @Tag("overview")
  void someQueriesMatchStock() {
    long first = Seeds.random(0).nextInt(1 << 20) * (long) SEEDS_PER_APPLICATION;
    compareInOneApplication(first, first + 6L * Integer.getInteger("seeds", 15), 3);
    assertThat(failures).isEmpty();
    assertThat(counts).containsKeys("used SORT", "used EXCHANGE", "spilled");
  }

  @Test
  @Tag("boundaries")
  @Timeout(value = 6, unit = TimeUnit.HOURS)
  void manyQueriesMatchStock() {
    int queries = Integer.getInteger("boundaries.queries", 20_000);
    long seed = Long.getLong("boundaries.seed", 0);
    // The bound on seeds ends a run in which stock Spark finishes next to nothing.
    for (long limit = seed + 2L * queries; compared() < queries && seed < limit; ) {
      long end =
          seed
              + Math.min(
                  SEEDS_PER_APPLICATION - Math.floorMod(seed, SEEDS_PER_APPLICATION),
                  queries - compared());
      compareInOneApplication(seed, end, 1);
      seed = end;
    }
    assertThat(failures).isEmpty();
    assertThat(compared()).isEqualTo(queries);
  }

  private int compared() {
    return counts.getOrDefault("compared", 0);
  }

  private void compareInOneApplication(long firstSeed, long endSeed, int step) {
    long number = Math.floorDiv(firstSeed, SEEDS_PER_APPLICATION);
    Serialization serialization =
        Serialization.values()[Math.floorMod(number, Serialization.values().length)];
    List<String> settings = settings(new Dice(number), serialization);
    try (LocalSpark spark =
        new LocalSpark(LocalSpark.withMemory(256, settings.toArray(String[]::new)))) {
      for (long seed = firstSeed; seed < endSeed; seed += step) {
        TinyCase tiny = TinyCase.of(seed, serialization);
        String difference = compare(tiny, spark);
        if (difference != null) {
          failures.add("Seed " + seed + ": " + difference.lines().findFirst().orElseThrow());
          System.out.printf(
              "Seed %d: %s%n%s%n%s%nRepeat with: mvn -pl plugin test -Dgroups=boundaries -DexcludedGroups= -Dboundaries.queries=1 -Dboundaries.seed=%1$d%n",
              seed, difference, tiny, settings);
        }
      }
      Leftovers.assertNone(spark);
    }
    System.out.printf("Before seed %d: %d failed, %s%n", endSeed, failures.size(), counts);
  }

  private static List<String> settings(Dice dice, Serialization serialization) {
    List<String> settings = new ArrayList<>(serialization.settings());
    settings.addAll(
        List.of(
            MemorySqueeze.PLUGINS,
            "spark.io.compression.codec=" + dice.pick("lz4", "lz4", "lz4", "zstd", "snappy"),
            "spark.shuffle.compress=" + !dice.oneIn(4),
            "spark.memory.offHeap.enabled=" + dice.oneIn(3),
            "spark.memory.offHeap.size=256m",
            "spark.buffer.pageSize=64k",
            // One task at a time fetches blocks in one order, so ties have one order too.
            "spark.master=local[1]",
            // Spark merges the results of a top-N in the order in which these threads fetch them.
            "spark.resultGetter.threads=1",
            "spark.sql.ansi.enabled=true",
            "spark.sql.autoBroadcastJoinThreshold=-1",
            "spark.sql.adaptive.coalescePartitions.parallelismFirst=false",
            "spark.sql.adaptive.coalescePartitions.minPartitionSize=1",
            "spark.sql.adaptive.skewJoin.skewedPartitionFactor=1",
            // Spark's radix sort does not keep the order of ties.
            "spark.sql.sort.enableRadixSort=false",
            // The rest only save time.
            "spark.sql.codegen.cache.maxEntries=400",
            "spark.shuffle.spill.diskWriteBufferSize=4096",
            "spark.shuffle.checksum.enabled=false",
            "spark.broadcast.compress=false",
            "spark.broadcast.blockSize=64k",
            "spark.ui.retainedJobs=10",
            "spark.ui.retainedStages=10"));
    return settings;
  }

  /** Returns how the plugin differs from stock Spark or from itself, or null. */
  private String compare(TinyCase tiny, LocalSpark spark) {
    tiny.sizes().apply(spark);
    tiny.prepare(spark);
    TinyCase.Outcome stock;
    try {
      stock = spark.onStock(() -> tiny.run(spark));
    } catch (Exception e) {
      // A key that throws is stock Spark's only excuse. Anything else means a faulty query.
      if (!ExceptionUtils.getStackTrace(e).matches("(?s).*(DIVIDE_BY_ZERO|CAST_INVALID_INPUT).*")) {
        return "stock Spark failed with " + describe(e);
      }
      count("skipped, since a key threw on stock Spark");
      return null;
    }
    if (tiny.promisesNothing(stock)) {
      count("skipped, since stock Spark's pages overlap");
      return null;
    }
    count("compared");
    tiny.sizes().forceSpills();
    try {
      Measured<TinyCase.Outcome> first = LocalSpark.measure(() -> tiny.run(spark));
      Measured<TinyCase.Outcome> second =
          LocalSpark.measure(
              () -> MemorySqueeze.run(spark, tiny.sizes().freeBytes(), () -> tiny.run(spark)));
      Stream.of(Feature.values())
          .filter(feature -> first.rows(feature) > 0)
          .forEach(feature -> count("used " + feature));
      Stream.of(ShiversGlobalWindowExec.class, ShiversDeduplicateExec.class)
          .map(Class::getSimpleName)
          .filter(first.result().plan()::contains)
          .forEach(node -> count("planned " + node));
      if (second.count(SortMetric.SPILLS) > 0) {
        count("spilled");
      }
      return difference(stock, first.result(), second.result());
    } catch (Exception e) {
      return "the plugin failed with " + describe(e);
    }
  }

  private String difference(
      TinyCase.Outcome stock, TinyCase.Outcome first, TinyCase.Outcome second) {
    for (TinyCase.Outcome ours : List.of(first, second)) {
      if (!ours.answer().equals(stock.answer())) {
        return "the answer differs%nplugin: %s%nstock:  %s"
            .formatted(ours.answer(), stock.answer());
      }
    }
    if (!first.plan().equals(second.plan())) {
      count("planned two ways by adaptive execution");
      return null;
    }
    return first.layout().equals(second.layout())
        ? null
        : "free memory changes the partitions or their sizes%n%s%n%s"
            .formatted(first.layout(), second.layout());
  }

  private void count(String event) {
    counts.merge(event, 1, Integer::sum);
  }

  private static String describe(Exception failure) {
    Throwable cause = ExceptionUtils.getRootCause(failure);
    return Stream.of(cause.getStackTrace())
        .limit(STACK_FRAMES)
        .map(frame -> "\n  at " + frame)
        .collect(Collectors.joining("", cause.toString(), ""));
  }
}
