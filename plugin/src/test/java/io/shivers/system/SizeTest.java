package io.shivers.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.shivers.external.task.SortMetric;
import io.shivers.testing.Leftovers;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.LocalSpark.Measured;
import io.shivers.testing.SmallJvm;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.apache.spark.SparkEnv;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Very large partitions. Each run prints its time and memory, to show how they grow. */
@Tag("size")
@Timeout(value = 1, unit = TimeUnit.HOURS)
class SizeTest {
  private static final long CANCEL_STEP_MILLIS = 300;

  @ParameterizedTest(name = "{0}: {1} rows with {2} bytes of padding")
  @CsvSource({
    "SQL, 8000000 8000000 8000000 80000000 310000000, 0",
    "RDD, 8000000 8000000 8000000 80000000 310000000, 0",
    "SQL, 6300000, 1000",
    "RDD, 6300000, 1000",
    "MAP_SIDE, 6300000, 1000"
  })
  void onePartitionSortsInASmallHeap(String sort, String rows, String padding) throws Exception {
    System.out.print(SmallJvm.run(SizeTest.class, sort, rows, padding));
  }

  @Test
  void oneBufferHoldsMoreThanTwoGigabytesAndSeveralArraysOfWords() {
    try (LocalSpark spark =
        new LocalSpark("spark.memory.offHeap.enabled=true", "spark.memory.offHeap.size=4g")) {
      Measured<Long> run = LargeSort.SQL.run(spark, 35_000_000, 40);
      assertThat(run.count(SortMetric.SPILLS)).isZero();
      assertThat(run.count(SortMetric.PEAK_BYTES)).isGreaterThan(3_000_000_000L);
    }
  }

  /** Cancels at ever later moments, until the sort wins the race, and prints the longest wait. */
  @ParameterizedTest
  @CsvSource({"SQL, 34000000", "RDD, 8000000", "MAP_SIDE, 20000000"})
  void aCancelledSortGivesBackItsMemory(LargeSort sort, long rows) throws Exception {
    try (LocalSpark spark =
        new LocalSpark(
            LocalSpark.KRYO, "spark.memory.offHeap.enabled=true", "spark.memory.offHeap.size=4g")) {
      List<Long> waits = new ArrayList<>();
      for (long delay = 0; ; delay += CANCEL_STEP_MILLIS) {
        CompletableFuture<?> job = CompletableFuture.runAsync(() -> sort.run(spark, rows, 0));
        while (!isSorting() && !job.isDone()) {
          Thread.sleep(1);
        }
        Thread.sleep(delay);
        long start = System.nanoTime();
        spark.context().cancelAllJobs();
        Throwable outcome = catchThrowable(job::join);
        while (isSorting()) {
          Thread.sleep(1);
        }
        if (outcome == null) {
          break;
        }
        waits.add((System.nanoTime() - start) / 1_000_000);
        assertThat(outcome).hasMessageContaining("cancel");
        Leftovers.assertNone(spark);
      }
      assertThat(waits).isNotEmpty();
      System.out.printf("%s, %d rows: cancelled after %s ms%n", sort, rows, waits);
    }
  }

  private static boolean isSorting() {
    return SparkEnv.get().memoryManager().executionMemoryUsed() > 0;
  }

  public static void main(String[] arguments) {
    try (LocalSpark spark = new LocalSpark(LocalSpark.KRYO)) {
      for (String rows : arguments[1].split(" ")) {
        long start = System.nanoTime();
        Measured<Long> run =
            LargeSort.valueOf(arguments[0])
                .run(spark, Long.parseLong(rows), Integer.parseInt(arguments[2]));
        assertThat(run.count(SortMetric.SPILLS)).isPositive();
        System.out.printf(
            "%s, %s rows, padding %s: %.1f s, peak %d MB, %d spills, %d merge passes%n",
            arguments[0],
            rows,
            arguments[2],
            (System.nanoTime() - start) / 1e9,
            run.count(SortMetric.PEAK_BYTES) >> 20,
            run.count(SortMetric.SPILLS),
            run.count(SortMetric.MERGE_PASSES));
      }
    }
  }
}
