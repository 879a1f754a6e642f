package io.shivers.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assumptions.assumeThat;

import com.sun.management.HotSpotDiagnosticMXBean;
import io.shivers.external.task.SortMetric;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.MemoryHog;
import io.shivers.testing.NumberedRows;
import java.lang.management.ManagementFactory;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.apache.spark.HashPartitioner;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaFutureAction;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.sql.Row;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import scala.Tuple2;

/** The rule that {@code SorterMemory} states, in 8 MB of execution memory. */
@Timeout(120)
class MemoryRuleTest {
  private static final CountDownLatch POOL_IS_TAKEN = new CountDownLatch(1);
  private static final CountDownLatch SMALL_JOB_IS_DONE = new CountDownLatch(1);

  private static LocalSpark spark;

  @BeforeAll
  static void start() {
    spark =
        new LocalSpark(
            LocalSpark.withMemory(
                8,
                LocalSpark.KRYO,
                "spark.buffer.pageSize=256k",
                "spark.sql.shuffle.partitions=1"));
  }

  @AfterAll
  static void stop() {
    spark.close();
  }

  @Test
  @Tag("slow")
  void aMergeOfManySpillsLeavesMemoryForTheWindowThatReadsIt() {
    matchesStockWhileSpilling(
        "SELECT sum(hash(id, r, length(v))) FROM (SELECT *, row_number() OVER (ORDER BY hash(id), id) r FROM"
            + " (SELECT id, repeat('x', 2048 + int(rand(1))) v FROM range(0, 180000, 1, 1)))");
  }

  @Test
  void rareLargeRowsNeitherStarveTheReaderNorCostExtraPasses() {
    LocalSpark.Measured<List<Row>> run =
        matchesStockWhileSpilling(
            "SELECT sum(hash(g, n)) FROM (SELECT r % 1000 g, max(length(v)) n FROM"
                + " (SELECT v, row_number() OVER (ORDER BY hash(id), id) r FROM"
                + " (SELECT id, repeat('x', if(id % 2500 = 0, 700000, 1000) + int(rand(1))) v FROM range(0, 80000, 1, 1)))"
                + " GROUP BY 1)");
    assertThat(run.count(SortMetric.MERGE_PASSES)).isEqualTo(1);
  }

  @Test
  void aMergeGivesBackAllItsMemoryOnRequest() {
    spark.inTask(
        task -> {
          try (NumberedRows rows = new NumberedRows(task, NumberedRows.settings(64, 1000), true)) {
            new Random(1).longs(20_500).forEach(key -> rows.add(key, 50));
            rows.finish();
            rows.readBatch();
            assertThat(task.taskMemoryManager().getMemoryConsumptionForThisTask())
                .isGreaterThan(2 << 20);
            new MemoryHog(task).squeeze();
            assertThat(task.taskMemoryManager().getMemoryConsumptionForThisTask()).isZero();
            rows.readRest();
          }
        });
  }

  @Test
  void aPageIsCountedAtTheWholeRegionsThatItTakes() {
    spark.inTask(
        task -> {
          long region =
              Long.parseLong(
                  ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class)
                      .getVMOption("G1HeapRegionSize")
                      .getValue());
          assumeThat(region).as("G1's region").isBetween(1L << 20, 2L << 20);
          try (NumberedRows rows = new NumberedRows(task, NumberedRows.settings(64, 1000), true)) {
            rows.add(1, (int) region + 1000);
            assertThat(task.taskMemoryManager().getMemoryConsumptionForThisTask())
                .isBetween(2 * region - 64, 2 * region + 8192);
          }
        });
  }

  @Test
  void aRowLargerThanTheAllowanceSortsWhileAnotherOperatorKeepsAllTheMemory() {
    spark.inTask(
        task -> {
          MemoryHog hog = new MemoryHog(task);
          long taken = hog.acquireMemory(1L << 40);
          try (NumberedRows rows = new NumberedRows(task, NumberedRows.settings(64, 1000), true)) {
            new Random(1).longs(5).forEach(key -> rows.add(key, 1 << 20));
            rows.finish();
            rows.readRest();
          }
          hog.freeMemory(taken);
        });
  }

  @Test
  void smallWorkNeitherWaitsNorSpillsWhileAnotherTaskHoldsThePool() throws Exception {
    JavaFutureAction<List<Boolean>> holder =
        spark
            .context()
            .parallelize(List.of(0), 1)
            .map(
                ignored -> {
                  MemoryHog hog = new MemoryHog(TaskContext.get());
                  long taken = hog.acquireMemory(1L << 40);
                  POOL_IS_TAKEN.countDown();
                  boolean inTime = SMALL_JOB_IS_DONE.await(30, TimeUnit.SECONDS);
                  hog.freeMemory(taken);
                  return inTime;
                })
            .collectAsync();
    JavaPairRDD<Integer, Integer> sums =
        spark
            .context()
            .parallelize(IntStream.range(0, 10).boxed().toList(), 1)
            .mapToPair(n -> new Tuple2<>(n % 2, n))
            .reduceByKey(Integer::sum, 1);
    POOL_IS_TAKEN.await();
    JavaPairRDD<Integer, byte[]> fewButLarge =
        sums.flatMapToPair(
                pair ->
                    IntStream.range(0, 5)
                        .mapToObj(n -> new Tuple2<>(n, new byte[2 << 20]))
                        .iterator())
            .reduceByKey((a, b) -> a, 1);
    LocalSpark.Measured<List<Integer>> run =
        spark.onShivers(sums.sortByKey(true, 1).values()::collect);
    assertThat(spark.onShivers(fewButLarge::count).result()).isEqualTo(5);
    SMALL_JOB_IS_DONE.countDown();

    assertThat(run.result()).containsExactly(20, 25);
    assertThat(run.count(SortMetric.SPILLS)).isZero();
    assertThat(holder.get())
        .as("the small job ended while the pool was held")
        .containsExactly(true);
  }

  @Test
  void oneHugeObjectDoesNotSetTheSizeOfEveryReader() {
    JavaPairRDD<Integer, byte[]> sorted =
        spark
            .context()
            .parallelize(List.of(0), 1)
            .flatMapToPair(
                ignored ->
                    IntStream.range(0, 60_000)
                        .mapToObj(
                            n -> new Tuple2<>(n * 7919 % 60_000, new byte[n == 0 ? 4 << 20 : 1000]))
                        .iterator())
            .repartitionAndSortWithinPartitions(new HashPartitioner(1));
    LocalSpark.Measured<List<Integer>> run = spark.onShivers(sorted.keys()::collect);
    assertThat(run.result()).hasSize(60_000).isSorted();
    assertThat(run.count(SortMetric.SPILLS)).isBetween(4L, 20L);
    assertThat(run.count(SortMetric.MERGE_PASSES)).isEqualTo(1);
  }

  enum Language {
    A,
    B,
    C,
    D;

    final List<String> words = IntStream.range(0, 2000).mapToObj(n -> name() + n).toList();
  }

  @Test
  void objectsThatManyRecordsShareAreCountedOnce() {
    JavaPairRDD<Integer, Language> sorted =
        spark
            .context()
            .parallelize(IntStream.range(0, 3000).boxed().toList(), 1)
            .mapToPair(n -> new Tuple2<>(-n, Language.values()[n % 4]))
            .sortByKey(true, 1);
    LocalSpark.Measured<Long> run = spark.onShivers(sorted::count);
    assertThat(run.result()).isEqualTo(3000);
    assertThat(run.count(SortMetric.SPILLS)).isZero();
  }

  private static LocalSpark.Measured<List<Row>> matchesStockWhileSpilling(String query) {
    Supplier<List<Row>> job = () -> spark.session().sql(query).collectAsList();
    LocalSpark.Measured<List<Row>> run = spark.onSqlSorts(job);
    assertThat(run.count(SortMetric.SPILLS)).isGreaterThan(10);
    assertThat(run.result()).isEqualTo(spark.onStock(job));
    return run;
  }
}
