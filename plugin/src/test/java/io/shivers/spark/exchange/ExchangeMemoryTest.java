package io.shivers.spark.exchange;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.external.task.SortMetric;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.LocalSpark.Measured;
import io.shivers.testing.TaskTotals;
import java.util.Collections;
import java.util.SplittableRandom;
import org.apache.spark.SparkEnv;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.api.java.UDF1;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.storage.StorageLevel;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/** Spark's writer for few partitions takes no memory, so the plugin's takes only what is free. */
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

  @Test
  void theWriterSpillsRatherThanMakeTheSortThatFeedsItSpill() {
    String sorted =
        "(SELECT *, monotonically_increasing_id() FROM (SELECT * FROM "
            + TABLE
            + " SORT BY hash(id)))";
    TaskTotals totals = TaskTotals.of(spark, () -> exchange(sorted));
    assertThat(totals.accumulated("rows sorted")).isEqualTo(10_000);
    assertThat(totals.accumulated("spills")).as("spills of the sort").isZero();
    assertThat(totals.accumulated("shivers spills")).as("spills of the writer").isPositive();
  }

  @Test
  void theWriterSpillsRatherThanEvictACachedBlock() {
    assertThat(exchange(TABLE).count(SortMetric.SPILLS)).as("spills with nothing cached").isZero();
    JavaRDD<byte[]> cached =
        spark
            .context()
            .parallelize(Collections.nCopies(10, 2 << 20), 10)
            .map(byte[]::new)
            .persist(offHeap ? StorageLevel.OFF_HEAP() : StorageLevel.MEMORY_ONLY());
    try {
      assertThat(cached.count()).isEqualTo(10);
      assertThat(exchange(TABLE).count(SortMetric.SPILLS)).isPositive();
      assertThat(SparkEnv.get().memoryManager().storageMemoryUsed())
          .isGreaterThanOrEqualTo(20L << 20);
    } finally {
      cached.unpersist(true);
    }
  }

  private static Measured<Long> exchange(String table) {
    Dataset<Row> query = spark.session().sql("SELECT /*+ REPARTITION(4, id) */ * FROM " + table);
    Measured<Long> run = spark.onShuffles(() -> query.queryExecution().toRdd().count());
    assertThat(run.result()).isEqualTo(10_000);
    return run;
  }
}
