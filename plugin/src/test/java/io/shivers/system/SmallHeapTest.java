package io.shivers.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.external.task.SortMetric;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.SmallJvm;
import java.io.Serializable;
import java.util.Collections;
import java.util.List;
import java.util.function.LongFunction;
import java.util.function.Supplier;
import java.util.stream.LongStream;
import org.apache.spark.HashPartitioner;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import scala.Tuple1;
import scala.Tuple2;

/** Jobs in a small heap that memory used before it is counted kills. Stock Spark finishes most. */
@Tag("forked")
class SmallHeapTest {
  enum Job {
    /** New keys with large values come after a long stretch in which the buffer did not grow. */
    LATE_NEW_KEYS {
      @Override
      void run(LocalSpark spark) {
        JavaPairRDD<Long, byte[]> pairs =
            generate(
                spark,
                5_400_000,
                id ->
                    id < 5_000_000
                        ? new Tuple2<>(0L, new byte[1])
                        : new Tuple2<>(id, new byte[2048]));
        assertThat(spilling(spark, pairs.reduceByKey((a, b) -> a, 2)::count)).isEqualTo(400_001);
      }
    },
    /** The same, with values that only Spark's size estimator can measure. */
    LATE_LARGE_OBJECTS {
      @Override
      void run(LocalSpark spark) {
        JavaPairRDD<Long, Tuple2<byte[], Long>> pairs =
            generate(
                spark,
                830_000,
                id -> new Tuple2<>(id, new Tuple2<>(new byte[id < 800_000 ? 0 : 20_000], id)));
        assertThat(spilling(spark, pairs.reduceByKey((a, b) -> a, 2)::count)).isEqualTo(830_000);
      }
    },
    /** Old keys get large values after a long stretch of updates that added nothing. */
    LATE_GROWTH {
      @Override
      void run(LocalSpark spark) {
        JavaPairRDD<Long, Tuple1<byte[]>> pairs =
            generate(
                spark,
                5_400_000,
                id ->
                    new Tuple2<>(
                        id < 400_000 ? id : Math.max(0, id - 5_000_000),
                        new Tuple1<>(new byte[id < 5_000_000 ? 0 : 2000])));
        assertThat(spilling(spark, pairs.reduceByKey((a, b) -> b, 1)::count)).isEqualTo(400_000);
      }
    },
    /** Each combiner is far larger in memory than in a spill. */
    SPARSE_COMBINERS {
      @Override
      void run(LocalSpark spark) {
        JavaPairRDD<Long, Histogram> histograms =
            generate(spark, 6000, id -> new Tuple2<>(id, id))
                .combineByKey(
                    value -> new Histogram(),
                    (a, value) -> a,
                    (a, b) -> a,
                    new HashPartitioner(1),
                    false,
                    null);
        assertThat(spilling(spark, histograms::count)).isEqualTo(6000);
      }
    },
    FEW_HUGE_RECORDS {
      @Override
      void run(LocalSpark spark) {
        JavaPairRDD<Integer, byte[]> pairs =
            spark
                .context()
                .parallelize(Collections.nCopies(250, 0), 250)
                // Small records come first, so that the sorter expects more of them.
                .mapToPair(
                    key ->
                        new Tuple2<>(
                            key,
                            new byte[TaskContext.getPartitionId() < HUGE_FROM ? 1 : 16 << 20]));
        JavaRDD<Integer> lengths =
            pairs
                .reduceByKey((a, b) -> a.length > b.length ? a : b, 1)
                .map(pair -> pair._2().length);
        assertThat(
                isStock
                    ? spark.onStock(lengths::collect)
                    : spark.onShivers(lengths::collect).result())
            .containsExactly(16 << 20);
      }
    },
    WINDOW_OVER_RARE_HUGE_ROWS {
      @Override
      void run(LocalSpark spark) {
        String query =
            "SELECT r % 100000, max(length(v)) FROM (SELECT v, row_number() OVER (ORDER BY hash(id)) r FROM"
                + " (SELECT id, repeat('x', if(id % 5000 = 0, 8 << 20, 10240)) v FROM range(0, 160000, 1, 1))) GROUP BY 1";
        assertThat(spilling(spark, () -> rows(spark, query))).isEqualTo(100_000);
      }
    },
    /** Spark's window would hold all 600 MB of the group on the heap. */
    NUMBERING_WIDE_ROWS {
      @Override
      void run(LocalSpark spark) {
        String query =
            "SELECT *, row_number() OVER (PARTITION BY g ORDER BY hash(id)) FROM"
                + " (SELECT id, id DIV 4000 AS g, repeat(string(id % 10), 150000) FROM range(0, 4000, 1, 1))";
        assertThat(spilling(spark, () -> rows(spark, query))).isEqualTo(4000);
      }
    },
    /** Spark's row buffer would spill 1,000 times, and then open every spill. */
    ONE_GROUP_OF_PEERS {
      @Override
      void run(LocalSpark spark) {
        SparkSession session = spark.session().newSession();
        session.conf().set("spark.sql.windowExec.buffer.spill.threshold", 500);
        Dataset<Row> counts =
            session.sql(
                "SELECT min(n) FROM (SELECT count(*) OVER (PARTITION BY id DIV 500000 ORDER BY id < 0) AS n FROM range(0, 500000, 1, 1))");
        assertThat(spark.onShivers(counts::first).result().getLong(0)).isEqualTo(500_000);
      }
    },
    ROWS_JUST_OVER_A_REGION {
      @Override
      void run(LocalSpark spark) {
        String query =
            "SELECT hash(id) k, repeat('x', 2150000 + int(id % 2)) FROM range(0, 1000, 1, 1) SORT BY k";
        assertThat(spilling(spark, () -> rows(spark, query))).isEqualTo(1000);
      }
    };

    abstract void run(LocalSpark spark);
  }

  private static final int HUGE_FROM = 180;

  /** Whether this JVM runs its jobs on stock Spark. */
  private static boolean isStock;

  static final class Histogram {
    final transient long[] counts = new long[1 << 15];
  }

  private interface Generator<V> extends LongFunction<Tuple2<Long, V>>, Serializable {}

  @Test
  void objectsAreCountedBeforeTheyFillTheHeap() throws Exception {
    assertThat(
            SmallJvm.run(
                SmallHeapTest.class,
                "LATE_NEW_KEYS",
                "LATE_LARGE_OBJECTS",
                "LATE_GROWTH",
                "SPARSE_COMBINERS",
                "FEW_HUGE_RECORDS"))
        .contains("FEW_HUGE_RECORDS ok");
  }

  @Test
  void aWindowHoldsNeitherItsGroupNorManyFiles() throws Exception {
    assertThat(
            SmallJvm.runWithHeap(
                "512m", SmallHeapTest.class, "NUMBERING_WIDE_ROWS", "ONE_GROUP_OF_PEERS"))
        .contains("ONE_GROUP_OF_PEERS ok");
  }

  /** {@link MemoryRuleTest} has quick forms of these. */
  @Tag("size")
  @ParameterizedTest
  @CsvSource({"WINDOW_OVER_RARE_HUGE_ROWS, 512m", "ROWS_JUST_OVER_A_REGION, 3g"})
  void gigabytesOfLargeRowsSort(String job, String heap) throws Exception {
    assertThat(SmallJvm.runWithHeap(heap, SmallHeapTest.class, job)).contains(job + " ok");
  }

  /** Stock Spark does not finish the excluded jobs in the heaps that Shivers gets for them. */
  @Tag("size")
  @ParameterizedTest
  @EnumSource(
      mode = EnumSource.Mode.EXCLUDE,
      names = {
        "LATE_LARGE_OBJECTS",
        "WINDOW_OVER_RARE_HUGE_ROWS",
        "NUMBERING_WIDE_ROWS",
        "ONE_GROUP_OF_PEERS"
      })
  void stockSparkFinishesToo(Job job) throws Exception {
    String heap = job == Job.ROWS_JUST_OVER_A_REGION ? "3g" : "600m";
    assertThat(SmallJvm.runWithHeap(heap, OnStock.class, job.name())).contains(job + " ok");
  }

  public static final class OnStock {
    public static void main(String[] jobs) {
      isStock = true;
      SmallHeapTest.main(jobs);
    }
  }

  public static void main(String[] jobs) {
    try (LocalSpark spark = new LocalSpark(LocalSpark.KRYO, "spark.sql.shuffle.partitions=1")) {
      for (String job : jobs) {
        Job.valueOf(job).run(spark);
        System.out.println(job + " ok");
      }
    }
  }

  private static <V> JavaPairRDD<Long, V> generate(
      LocalSpark spark, long count, Generator<V> record) {
    return spark
        .context()
        .parallelize(List.of(0), 1)
        .flatMapToPair(ignored -> LongStream.range(0, count).mapToObj(record).iterator());
  }

  private static long rows(LocalSpark spark, String query) {
    return spark.session().sql(query).queryExecution().toRdd().count();
  }

  private static long spilling(LocalSpark spark, Supplier<Long> job) {
    if (isStock) {
      return spark.onStock(job);
    }
    LocalSpark.Measured<Long> run = spark.onShivers(job);
    assertThat(run.count(SortMetric.SPILLS)).isPositive();
    return run.result();
  }
}
