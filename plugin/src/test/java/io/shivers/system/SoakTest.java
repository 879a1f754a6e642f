package io.shivers.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.external.task.SortMetric;
import io.shivers.system.FaultyCodec.Fault;
import io.shivers.testing.Leftovers;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.LocalSpark.Measured;
import io.shivers.testing.TaskTotals;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Random jobs under random limits and faults, each compared with stock Spark's answer. */
@Tag("soak")
class SoakTest {
  private static final int JOBS_PER_APPLICATION = 12;

  private final Map<String, Long> counts = new TreeMap<>();

  @Test
  @Timeout(value = 6, unit = TimeUnit.HOURS)
  void everyAnswerMatchesStock() {
    Instant end = Instant.now().plus(Duration.ofMinutes(Long.getLong("soak.minutes", 20)));
    for (long seed = Long.getLong("soak.seed", 0); Instant.now().isBefore(end); seed++) {
      try {
        runApplication(new SplittableRandom(seed));
      } catch (Exception | AssertionError e) {
        throw new AssertionError("Failed; repeat with -Dsoak.seed=" + seed, e);
      }
      System.out.println("After seed " + seed + ": " + counts);
    }

    assertThat(counts.get("spills")).isPositive();
    assertThat(counts.get("rows exchanged")).isPositive();
  }

  private void runApplication(SplittableRandom random) {
    boolean faulty = random.nextBoolean();
    String[] settings =
        LocalSpark.withMemory(
            pick(random, 24, 24, 48, 256),
            "spark.master=local[" + pick(random, 1, 2, 8) + ",3]",
            faulty
                ? FaultyCodec.SETTING
                : "spark.io.compression.codec=" + pick(random, "lz4", "lzf", "snappy", "zstd"),
            "spark.serializer=org.apache.spark.serializer."
                + pick(random, "KryoSerializer", "KryoSerializer", "JavaSerializer"),
            "spark.shuffle.sort.bypassMergeThreshold=" + pick(random, 1, 4, 200),
            "spark.shuffle.compress=" + (random.nextInt(4) > 0),
            "spark.io.encryption.enabled=" + (random.nextInt(4) == 0),
            "spark.memory.offHeap.enabled=" + random.nextBoolean(),
            "spark.memory.offHeap.size=" + pick(random, "24m", "64m"),
            "spark.buffer.pageSize=" + pick(random, "128k", "1m"),
            "spark.shuffle.spill.initialMemoryThreshold=" + pick(random, 300_000, 5_000_000),
            "spark.sql.shuffle.partitions=" + pick(random, 1, 2, 2, 3, 20, 201),
            "spark.sql.adaptive.enabled=" + random.nextBoolean(),
            "spark.sql.codegen.wholeStage=" + (random.nextInt(4) > 0),
            "spark.shivers.merge.fanIn=" + pick(random, 2, 5, 64),
            "spark.shivers.sort.policy=" + pick(random, "adaptive", "adaptive", "timsort"),
            "spark.shivers.merge.policy=" + pick(random, "kappa-stack", "kappa-stack:2", "natural"),
            LocalSpark.SPILL_AFTER + pick(random, 3000, 20_000, Integer.MAX_VALUE));
    try (LocalSpark spark = new LocalSpark(settings)) {
      counts.merge("applications", 1L, Long::sum);
      for (int i = 0; i < JOBS_PER_APPLICATION; i++) {
        runJob(spark, random, faulty);
      }
    }
  }

  private void runJob(LocalSpark spark, SplittableRandom random, boolean faulty) {
    SortJob job = pick(random, SortJob.values());
    int rows = random.nextInt(pick(random, 50, 30_000, 200_000));
    int seed = random.nextInt();
    FaultyCodec.disarm();
    SortJob.Answer expected = spark.onStock(() -> job.run(spark.session(), rows, seed));
    if (faulty) {
      FaultyCodec.arm(random.nextInt(1 << random.nextInt(10)), pick(random, Fault.values()));
    }
    AtomicReference<Measured<SortJob.Answer>> measured = new AtomicReference<>();
    TaskTotals totals =
        TaskTotals.of(
            spark,
            () -> measured.set(LocalSpark.measure(() -> job.run(spark.session(), rows, seed))));
    Measured<SortJob.Answer> run = measured.get();
    assertThat(run.result()).as("%s of %d rows", job, rows).isEqualTo(expected);
    Leftovers.assertNone(spark);
    counts.merge("jobs", 1L, Long::sum);
    counts.merge("faults", FaultyCodec.hasFired() ? 1L : 0, Long::sum);
    counts.merge("rows sorted", run.count(SortMetric.ROWS), Long::sum);
    counts.merge(
        "rows exchanged",
        job.isSql() ? totals.accumulated("shivers exchanged rows") : 0,
        Long::sum);

    counts.merge("spills", run.count(SortMetric.SPILLS), Long::sum);
  }

  @SafeVarargs
  private static <T> T pick(SplittableRandom random, T... choices) {
    return choices[random.nextInt(choices.length)];
  }
}
