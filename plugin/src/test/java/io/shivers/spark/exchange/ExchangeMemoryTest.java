package io.shivers.spark.exchange;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.shivers.external.task.SortMetric;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.LocalSpark.Measured;
import java.util.Collections;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.apache.spark.SparkEnv;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.api.java.UDF1;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.storage.StorageLevel;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/** Spark's writer for few partitions takes no memory, so neither does the plugin's. */
@ParameterizedClass(name = "off heap: {0}")
@ValueSource(booleans = {false, true})
class ExchangeMemoryTest {
  /** These rows take 20 of the pool's 32 MB, and do not compress. */
  private static final String TABLE = "(SELECT id, noise(id) AS pad FROM range(0, 10000, 1, 1))";

  private static LocalSpark spark;

  @Parameter boolean offHeap;

  @BeforeParameterizedClassInvocation
  static void start(boolean offHeap) {
    spark =
        new LocalSpark(
            LocalSpark.withMemory(
                32,
                "spark.master=local[1]",
                "spark.memory.offHeap.enabled=" + offHeap,
                "spark.memory.offHeap.size=32m",
                "spark.memory.storageFraction=0",
                "spark.buffer.pageSize=1m",
                "spark.sql.adaptive.enabled=false"));
    UDF1<Long, byte[]> noise =
        seed -> {
          byte[] bytes = new byte[2048];
          new SplittableRandom(seed).nextBytes(bytes);
          return bytes;
        };
    spark
        .session()
        .udf()
        .register(
            "noise",
            org.apache.spark.sql.functions.udf(noise, DataTypes.BinaryType).asNondeterministic());
  }

  @AfterParameterizedClassInvocation
  static void stop() {
    spark.close();
  }

  /** Any grant would halve the share of the executor's other task. */
  @Test
  void theWriterTakesNothingFromThePoolAndCountsItsStagingBuffer() {
    UDF1<Long, Boolean> poolIsUntouched =
        id -> SparkEnv.get().memoryManager().executionMemoryUsed() == 0;
    spark.session().udf().register("untouched", poolIsUntouched, DataTypes.BooleanType);
    Measured<Long> run = exchange(TABLE.replace("1, 1))", "1, 1) WHERE untouched(id))"));
    assertThat(run.count(SortMetric.SPILLS)).isZero();
    assertThat(run.count(SortMetric.PEAK_BYTES)).isBetween(1L, 5L << 20);
  }

  /** The writer's files hold the output, and each goes as soon as it has been copied. */
  @Test
  void theWriterHoldsOneCopyOfItsOutputAndOnePartitionOnDisk() throws InterruptedException {
    long before = bytesOnDisk();
    AtomicLong peak = new AtomicLong();
    AtomicBoolean done = new AtomicBoolean();
    Thread watcher =
        new Thread(
            () -> {
              while (!done.get()) {
                peak.accumulateAndGet(bytesOnDisk() - before, Math::max);
              }
            });
    watcher.start();
    try {
      withCache(
          offHeap ? StorageLevel.OFF_HEAP() : StorageLevel.MEMORY_ONLY(),
          14,
          () -> exchange(TABLE));
    } finally {
      done.set(true);
      watcher.join();
    }
    assertThat(peak.get()).isLessThan((20L << 20) * 5 / 4 + (1 << 20));
  }

  /**
   * Measures the output before the temporary files, so a partition on the move never counts twice.
   */
  private static long bytesOnDisk() {
    return Stream.of("shuffle_", "temp_")
        .flatMap(prefix -> spark.localFiles(prefix).stream())
        .mapToLong(file -> file.toFile().length())
        .sum();
  }

  @Test
  void theWriterEvictsNoCachedBlock() {
    withCache(
        offHeap ? StorageLevel.OFF_HEAP() : StorageLevel.MEMORY_ONLY(), 10, () -> exchange(TABLE));
  }

  /** A cache on the heap loses nothing, whether it fills before the sort or from it. */
  @Test
  void aSortOffTheHeapTakesNothingFromTheHeapsPool() {
    assumeTrue(offHeap);
    RDD<InternalRow> sorted =
        spark
            .session()
            .sql("SELECT id FROM range(0, 700000, 1, 1) SORT BY id DESC")
            .queryExecution()
            .toRdd();
    JavaRDD<Long> heapUsed =
        sorted
            .toJavaRDD()
            .mapPartitions(
                rows ->
                    List.of(
                            rows.hasNext()
                                ? SparkEnv.get().memoryManager().onHeapExecutionMemoryUsed()
                                : -1)
                        .iterator());
    withCache(
        StorageLevel.MEMORY_ONLY(),
        14,
        () -> {
          Measured<List<Long>> run = spark.onShivers(heapUsed::collect);
          assertThat(run.result()).containsExactly(0L);
          assertThat(run.count(SortMetric.SPILLS)).isZero();
        });
  }

  /** Spark's writer for many partitions does take memory, and has the cache give way. */
  @Test
  @Tag("slow")
  void forManyPartitionsTheWriterTakesMemoryFromTheCacheRatherThanSpill() {
    JavaRDD<byte[]> cached =
        cache(offHeap ? StorageLevel.OFF_HEAP() : StorageLevel.MEMORY_ONLY(), 14);
    try {
      assertThat(exchange(1000, TABLE).count(SortMetric.SPILLS)).isZero();
    } finally {
      cached.unpersist(true);
    }
  }

  private static void withCache(StorageLevel level, int blocks, Runnable job) {
    JavaRDD<byte[]> cached = cache(level, blocks);
    try {
      job.run();
      assertThat(SparkEnv.get().memoryManager().storageMemoryUsed())
          .isGreaterThanOrEqualTo(blocks * (2L << 20));
    } finally {
      cached.unpersist(true);
    }
  }

  private static JavaRDD<byte[]> cache(StorageLevel level, int blocks) {
    JavaRDD<byte[]> cached =
        spark
            .context()
            .parallelize(Collections.nCopies(blocks, 2 << 20), blocks)
            .map(byte[]::new)
            .persist(level);
    assertThat(cached.count()).isEqualTo(blocks);
    return cached;
  }

  private static Measured<Long> exchange(String table) {
    return exchange(4, table);
  }

  private static Measured<Long> exchange(int partitions, String table) {
    Dataset<Row> query =
        spark.session().sql("SELECT /*+ REPARTITION(" + partitions + ", id) */ * FROM " + table);
    Measured<Long> run = spark.onShuffles(() -> query.queryExecution().toRdd().count());
    assertThat(run.result()).isEqualTo(10_000);
    return run;
  }
}
