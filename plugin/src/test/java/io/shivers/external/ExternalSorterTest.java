package io.shivers.external;

import static io.shivers.testing.NumberedRows.settings;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shivers.external.task.SortMetric;
import io.shivers.external.task.SorterSettings;
import io.shivers.testing.InputShape;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.MemoryHog;
import io.shivers.testing.NumberedRows;
import io.shivers.testing.Seeds;
import java.lang.ref.WeakReference;
import java.util.List;
import java.util.Random;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.stream.LongStream;
import org.apache.spark.TaskContext;
import org.apache.spark.memory.TaskMemoryManager;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class ExternalSorterTest {
  private static final long NEVER = Long.MAX_VALUE;
  private static LocalSpark spark;

  @BeforeAll
  static void start() {
    spark = new LocalSpark(LocalSpark.withMemory(16, "spark.shuffle.spill.compress=false"));
  }

  @AfterAll
  static void stop() {
    spark.close();
  }

  @AfterEach
  void leavesNoFile() {
    assertThat(spark.temporaryFiles()).isEmpty();
  }

  @ParameterizedTest
  @EnumSource
  void sortsEveryShapeStablyUnderEverySpillPattern(InputShape shape) {
    spark.inTask(
        task -> {
          Random random = Seeds.random(shape.ordinal());
          for (int trial = 0; trial < 8; trial++) {
            long[] keys = shape.generate(1 + random.nextInt(8000), random);
            int fanIn = trial < 4 ? 64 : 2 + random.nextInt(4);
            int oddsOfSpill = 100 << random.nextInt(6);
            MemoryHog hog = new MemoryHog(task);
            NumberedRows rows = new NumberedRows(task, settings(fanIn, NEVER), trial % 2 == 0);
            int forced = 0;
            for (long key : keys) {
              rows.add(key, random.nextInt(20));
              if (random.nextInt(oddsOfSpill) == 0) {
                hog.squeeze();
                forced++;
              }
            }
            rows.finish();
            while (rows.readBatch()) {
              if (random.nextInt(10) == 0) {
                hog.squeeze();
              }
            }
            rows.close();
            assertThat(rows.count(SortMetric.SPILLS)).isBetween((long) forced, forced + 1L);
          }
        });
  }

  @Test
  void spillsWhenMemoryRunsOutAndWritesEachByteOnce() {
    spark.inTask(
        task -> {
          int count = 300_000;
          NumberedRows rows =
              sort(task, settings(64, NEVER), true, new Random(1).longs(count), 188);
          assertThat(rows.count(SortMetric.SPILLS)).isGreaterThan(2);
          assertThat(rows.count(SortMetric.MERGE_PASSES)).isEqualTo(1);
          assertThat(rows.count(SortMetric.SPILLED_DISK_BYTES)).isLessThan(count * 205L);
          assertThat(rows.count(SortMetric.PEAK_BYTES)).isBetween(12L << 20, 16L << 20);
          assertThat(task.taskMetrics().diskBytesSpilled())
              .isEqualTo(rows.count(SortMetric.SPILLED_DISK_BYTES));
          assertThat(task.taskMetrics().peakExecutionMemory())
              .isEqualTo(rows.count(SortMetric.PEAK_BYTES));
        });
  }

  @Test
  void justOverOneBufferSpillsOnlyPartOfIt() {
    spark.inTask(
        task -> {
          int count = 80_000;
          LongStream keys = new Random(1).longs(count, 0, 5000);
          NumberedRows rows = sort(task, settings(64, NEVER), true, keys, 188);
          assertThat(rows.count(SortMetric.SPILLS)).isEqualTo(1);
          assertThat(rows.count(SortMetric.SPILLED_DISK_BYTES)).isLessThan(count * 204L * 2 / 3);
        });
  }

  @Test
  void mergesInSeveralPassesOnlyBeyondTheFanIn() {
    spark.inTask(
        task -> {
          NumberedRows within = sort(task, settings(8, 100), true, new Random(2).longs(800), 0);
          assertThat(within.count(SortMetric.MERGE_PASSES)).isEqualTo(1);
          NumberedRows beyond = sort(task, settings(8, 100), true, new Random(2).longs(801), 0);
          assertThat(beyond.count(SortMetric.MERGE_PASSES)).isEqualTo(2);
        });
  }

  @Test
  void comparisonsInTheMergeStayWithinItsCost() {
    spark.inTask(
        task -> {
          NumberedRows rows = new NumberedRows(task, settings(64, 1000), false);
          Random random = new Random(3);
          for (int run = 0; run < 13; run++) {
            random.longs(1000).sorted().forEach(key -> rows.add(key, 0));
          }
          rows.finish();
          rows.readRest();
          rows.close();
          assertThat(rows.count(SortMetric.NATURAL_RUNS)).isEqualTo(13);
          long toFindRuns = 13_000;
          assertThat(rows.comparisons() - toFindRuns)
              .isBetween(13_000L * 3, rows.count(SortMetric.MERGE_COST));
        });
  }

  @Test
  void onlyTheMergingThatIsDoneIsCounted() {
    spark.inTask(
        task -> {
          NumberedRows sorted = new NumberedRows(task, settings(64, 1000), true);
          NumberedRows unread = new NumberedRows(task, settings(64, 1000), true);
          LongStream.range(0, 8000).forEach(key -> sorted.add(key, 0));
          new Random(4).longs(8000).forEach(key -> unread.add(key, 0));
          sorted.finish();
          sorted.readRest();
          unread.finish();
          unread.readBatch();
          for (NumberedRows rows : List.of(sorted, unread)) {
            rows.close();
            assertThat(rows.count(SortMetric.MERGE_BOUND)).isEqualTo(8000 * 3);
            assertThat(rows.count(SortMetric.MERGE_COST)).isBetween(1L, 1000L);
          }
        });
  }

  @Test
  void joinsRunsThatDoNotOverlapWithFewComparisons() {
    spark.inTask(
        task -> {
          NumberedRows rows = sort(task, settings(64, 5000), false, LongStream.range(0, 50_000), 0);
          assertThat(rows.count(SortMetric.SPILLS)).isEqualTo(9);
          long toFindRuns = 50_000;
          assertThat(rows.comparisons() - toFindRuns).isLessThan(50_000 / 10);
        });
  }

  @Test
  void yieldsItsMemoryWhileItIsRead() {
    spark.inTask(
        task -> {
          NumberedRows rows = new NumberedRows(task, settings(64, NEVER), true);
          new Random(4).longs(100_000).forEach(key -> rows.add(key, 50));
          rows.finish();
          rows.readBatch();
          assertThat(task.taskMemoryManager().getMemoryConsumptionForThisTask())
              .isGreaterThan(7 << 20);
          new MemoryHog(task).squeeze();
          assertThat(task.taskMemoryManager().getMemoryConsumptionForThisTask())
              .isLessThan(256 << 10);
          rows.readRest();
        });
  }

  @Test
  void cleansUpWhenItsTaskEndsEarly() {
    spark.inTask(
        task -> {
          NumberedRows unfinished = new NumberedRows(task, settings(64, 100), true);
          NumberedRows halfRead = new NumberedRows(task, settings(64, 1000), true);
          for (int key = 0; key < 5000; key++) {
            unfinished.add(-key, 0);
            halfRead.add(key % 17, 0);
          }
          halfRead.finish();
          halfRead.readBatch();
          assertThat(spark.temporaryFiles()).hasSize(49 + 4);
        });
  }

  /** A freed page could go to another operator while the filling thread still writes to it. */
  @Test
  void closingWhileAnotherThreadFillsKeepsThePagesAndStopsThatThread() {
    spark.inTask(
        task -> {
          TaskMemoryManager manager = task.taskMemoryManager();
          NumberedRows rows = new NumberedRows(task, settings(64, 1000), true);
          Runnable fill = () -> LongStream.range(0, 1500).forEach(key -> rows.add(key, 100));
          ExecutorService filler = Executors.newSingleThreadExecutor();
          try {
            filler.submit(fill).get();
            assertThat(spark.temporaryFiles()).hasSize(1);
            rows.close();
            assertThat(spark.temporaryFiles()).isEmpty();
            assertThat(manager.getMemoryConsumptionForThisTask()).isGreaterThan(500 * 100);
            assertThatThrownBy(filler.submit(fill)::get)
                .hasCauseInstanceOf(IllegalStateException.class)
                .hasMessageContaining("their task has ended");
          } finally {
            filler.shutdown();
            // Spark does this when the task ends, but LocalSpark would take that for a leak.
            manager.cleanUpAllAllocatedMemory();
          }
        });
  }

  @Test
  void aTaskDoesNotKeepItsClosedSortersAlive() {
    spark.inTask(
        task -> {
          WeakReference<NumberedRows> closed =
              new WeakReference<>(sort(task, settings(64, 10), true, LongStream.range(0, 99), 0));
          System.gc();
          assertThat(closed.get()).isNull();
        });
  }

  private static NumberedRows sort(
      TaskContext task, SorterSettings settings, boolean encoded, LongStream keys, int padding) {
    try (NumberedRows rows = new NumberedRows(task, settings, encoded)) {
      keys.forEach(key -> rows.add(key, padding));
      rows.finish();
      rows.readRest();
      return rows;
    }
  }
}
