package io.shivers.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shivers.external.task.SortMetric;
import io.shivers.external.task.SorterSettings;
import io.shivers.testing.Leftovers;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.LocalSpark.Measured;
import io.shivers.testing.MemoryHog;
import io.shivers.testing.NumberedRows;
import io.shivers.testing.Seeds;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.apache.spark.HashPartitioner;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaRDD;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;
import scala.Tuple2;

/** Eight task slots share 16 MB. The time-out only turns a deadlock into a failure. */
@ParameterizedClass(name = "off heap: {0}")
@ValueSource(booleans = {false, true})
@Timeout(180)
@Tag("slow")
class PressureTest {
  private static final int TASKS = 8;
  private static LocalSpark spark;

  @Parameter boolean offHeap;

  @BeforeParameterizedClassInvocation
  static void start(boolean offHeap) {
    spark =
        new LocalSpark(
            LocalSpark.withMemory(
                16,
                "spark.master=local[" + TASKS + "]",
                LocalSpark.KRYO,
                SortJob.FEW_BYPASS,
                "spark.memory.offHeap.enabled=" + offHeap,
                "spark.memory.offHeap.size=16m",
                "spark.buffer.pageSize=1m",
                "spark.shuffle.spill.initialMemoryThreshold=500000"));
  }

  @AfterParameterizedClassInvocation
  static void stop() {
    spark.close();
  }

  @AfterEach
  void nothingIsLeft() {
    Leftovers.assertNone(spark);
  }

  @Test
  void tasksWhoseSortersAreSqueezedFromAnyThreadLoseAndRepeatNothing() {
    Measured<Long> run =
        spark.onShivers(
            () ->
                spark
                    .context()
                    .parallelize(Collections.nCopies(TASKS, 0), TASKS)
                    .map(ignored -> sortTwiceUnderPressure(TaskContext.get()))
                    .reduce(Long::sum));
    assertThat(run.count(SortMetric.ROWS)).isEqualTo(run.result());
    assertThat(run.count(SortMetric.SPILLS)).isGreaterThan(2L * TASKS);
  }

  /** Fills one sorter while reading another, as a chain of operators does. */
  private static long sortTwiceUnderPressure(TaskContext task) {
    // Spark fails a thread that waits for memory if its task's holding drops to nothing meanwhile.
    MemoryHog anchor = new MemoryHog(task);
    long anchorBytes = anchor.acquireMemory(1);
    AtomicBoolean done = new AtomicBoolean();
    CompletableFuture<Void> rival =
        CompletableFuture.runAsync(
            () -> {
              MemoryHog hog = new MemoryHog(task);
              Random pauses = new Random(~task.partitionId());
              while (!done.get()) {
                hog.squeeze();
                LockSupport.parkNanos(pauses.nextInt(5_000_000));
              }
            },
            runnable -> new Thread(runnable).start());
    try (NumberedRows first = new NumberedRows(task, NumberedRows.settings(8, 1 << 30), true);
        NumberedRows second = new NumberedRows(task, NumberedRows.settings(8, 1 << 30), false)) {
      Random random = Seeds.random(task.partitionId());
      long rows = 40_000;
      random.longs(rows, 0, 5000).forEach(key -> first.add(key, 100));
      first.finish();
      while (first.readBatch()) {
        random.longs(100).forEach(key -> second.add(key, 400));
        rows += 100;
      }
      second.finish();
      second.readRest();
      return rows;
    } finally {
      done.set(true);
      rival.join();
      anchor.freeMemory(anchorBytes);
    }
  }

  @Test
  void jobsThatCompeteForThePoolGiveStocksAnswers() {
    List<SortJob> jobs =
        List.of(SortJob.SORT_BY_KEY, SortJob.GROUP_BY_KEY, SortJob.PARTITION_BY, SortJob.SQL_JOIN);
    int rows = 150_000;
    Measured<List<SortJob.Answer>> together =
        spark.onShivers(
            () ->
                jobs.stream()
                    .map(
                        job ->
                            CompletableFuture.supplyAsync(
                                () -> job.run(spark.session(), rows, 3),
                                runnable -> new Thread(runnable).start()))
                    .toList()
                    .stream()
                    .map(CompletableFuture::join)
                    .toList());
    assertThat(together.count(SortMetric.SPILLS)).isPositive();
    assertThat(together.result())
        .isEqualTo(
            spark.onStock(
                () -> jobs.stream().map(job -> job.run(spark.session(), rows, 3)).toList()));
  }

  @Test
  void sortsWithinItsGuaranteeWhenAnotherOperatorKeepsAllTheMemory() {
    boolean heapIsTaken = !offHeap;
    spark.inTask(
        task -> {
          int count = 20_000;
          int padding = 10;
          SorterSettings settings = NumberedRows.settings(8, 1 << 30);
          MemoryHog hog = new MemoryHog(task);
          long taken = hog.acquireMemory(1L << 40);
          NumberedRows rows = new NumberedRows(task, settings, true);
          try (rows) {
            Seeds.random(1).longs(count).forEach(key -> rows.add(key, padding));
            rows.finish();
            rows.readRest();
          }
          hog.freeMemory(taken);

          // This bound does not rest on the sorter's own account of its memory.
          long inputBytes = (long) count * (NumberedRows.HEADER + padding);
          assertThat(rows.count(SortMetric.SPILLS))
              .isGreaterThanOrEqualTo(inputBytes / settings.allowanceBytes());
          if (heapIsTaken) {
            assertThat(rows.count(SortMetric.PEAK_BYTES)).isBetween(1L, settings.allowanceBytes());
          }
        });
  }

  @Test
  void aWideRowThatIsReadInPlaceOutlivesASpillAndTheReuseOfItsMemory() {
    spark.inTask(
        task -> {
          try (NumberedRows rows = new NumberedRows(task, NumberedRows.settings(8, 1 << 30), true);
              NumberedRows other =
                  new NumberedRows(task, NumberedRows.settings(8, 1 << 30), true)) {
            LongStream.range(0, 8000).forEach(key -> rows.add(-key, 1000));
            rows.finish();
            rows.readBatch(
                () -> {
                  assertThat(rows.isZeroCopy()).isTrue();
                  new MemoryHog(task).squeeze();
                  assertThat(task.taskMemoryManager().getMemoryConsumptionForThisTask())
                      .isBetween(1L << 19, 3L << 19);
                  LongStream.range(0, 8000).forEach(key -> other.add(key, 1000));
                });
            rows.readRest();
          }
        });
  }

  @Test
  void recordsLargerThanAPageSort() {
    Measured<List<Integer>> sql = spark.onShivers(() -> sqlLengths(3_000_000, 9).collect());
    assertThat(sql.result()).hasSize(9).isSorted().doesNotHaveDuplicates().contains(3_000_008);
    assertThat(sql.count(SortMetric.SPILLS)).isPositive();

    Measured<List<Integer>> rdd =
        spark.onShivers(
            () ->
                large(3_000_000, 9)
                    .repartitionAndSortWithinPartitions(new HashPartitioner(5))
                    .map(pair -> pair._2().length)
                    .collect());
    assertThat(rdd.result()).hasSize(9).isSorted().doesNotHaveDuplicates().contains(3_000_008);
    assertThat(rdd.count(SortMetric.SPILLS)).isPositive();
  }

  @Test
  void aRecordThatCannotFitGivesItsSizeAndTheSettingToRaise() {
    String setting = offHeap ? "spark.memory.offHeap.size" : "spark.executor.memory";
    assertThatThrownBy(sqlLengths(20_000_000, 2)::collect)
        .hasMessageContainingAll("Cannot sort a record of 200000", setting);
    assertThatThrownBy(large(20_000_000, 1).partitionBy(new HashPartitioner(5))::count)
        .hasMessageContainingAll("Cannot sort a record of 200000", setting);
  }

  private static JavaRDD<Integer> sqlLengths(int bytes, int rows) {
    String query = "SELECT repeat('x', %d - id) AS s FROM range(0, %d, 1, 1) SORT BY s";
    return spark
        .session()
        .sql(query.formatted(bytes + rows - 1, rows))
        .javaRDD()
        .map(row -> row.getString(0).length());
  }

  /** Keys that all fall in one of five partitions, in descending order, with large values. */
  private static JavaPairRDD<Integer, byte[]> large(int bytes, int rows) {
    List<Integer> numbers = IntStream.range(0, rows).map(n -> rows - 1 - n).boxed().toList();
    return spark
        .context()
        .parallelize(numbers, 1)
        .mapToPair(n -> new Tuple2<>(5 * n, new byte[bytes + n]));
  }
}
