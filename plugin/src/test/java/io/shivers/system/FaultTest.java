package io.shivers.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shivers.external.buffer.RecordBatch;
import io.shivers.external.task.SortMetric;
import io.shivers.system.FaultyCodec.Fault;
import io.shivers.system.FaultyCodec.Source;
import io.shivers.testing.Leftovers;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.MemoryHog;
import io.shivers.testing.NumberedRows;
import io.shivers.testing.Thresholds;
import java.io.Serializable;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import org.apache.spark.HashPartitioner;
import org.apache.spark.SparkException;
import org.apache.spark.TaskContext;
import org.apache.spark.TaskContextImpl;
import org.apache.spark.TaskKilledException;
import org.apache.spark.api.java.JavaFutureAction;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.memory.MemoryConsumer;
import org.apache.spark.memory.TaskMemoryManager;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import scala.Tuple2;

/** A fault ends in the right answer after Spark's retry, or in an error that names it. */
class FaultTest {
  private static final int ROWS = 3000;
  private static final AtomicLong COMPARISONS = new AtomicLong();
  private static final AtomicReference<CompletableFuture<Boolean>> FIRST_ATTEMPT =
      new AtomicReference<>();
  private static final CountDownLatch SORTING = new CountDownLatch(1);

  private static LocalSpark spark;

  private interface KeyOrder extends Comparator<Integer>, Serializable {}

  @BeforeAll
  static void start() {
    Thresholds.shrinkExchangeBuffers();
    spark =
        new LocalSpark(
            "spark.master=local[2,2]",
            LocalSpark.KRYO,
            FaultyCodec.SETTING,
            SortJob.FEW_BYPASS,
            "spark.sql.shuffle.partitions=2",
            "spark.shivers.merge.fanIn=3",
            LocalSpark.SPILL_AFTER + 300);
  }

  @AfterAll
  static void stop() {
    Thresholds.restore();
    spark.close();
  }

  @AfterEach
  void nothingIsLeft() {
    FaultyCodec.disarm();
    Leftovers.assertNone(spark);
  }

  @ParameterizedTest
  @EnumSource(
      names = {"SORT_BY_KEY", "REDUCE_BY_KEY", "SQL_EXCHANGE", "SQL_ROUND_ROBIN", "SQL_ORDER_BY"})
  void aRetryAfterAFailedReadOrWriteGivesTheRightAnswer(SortJob job) {
    SortJob.Answer expected = spark.onStock(() -> job.run(spark.session(), ROWS, 1));
    FaultyCodec.disarm();
    assertThat(job.runSpilling(spark, ROWS, 1)).isEqualTo(expected);
    if (job.isSql()) {
      assertThat(FaultyCodec.steps(Source.MAP_OUTPUT)).as("steps of the exchange").isPositive();
    }
    long steps = FaultyCodec.steps();
    for (int tenth = 0; tenth < 10; tenth += 2) {
      FaultyCodec.arm(steps * tenth / 10, tenth % 4 == 0 ? Fault.IO_ERROR : Fault.KILL);
      assertThat(job.run(spark.session(), ROWS, 1)).isEqualTo(expected);
      assertThat(FaultyCodec.hasFired()).isTrue();
      Leftovers.assertNone(spark);
    }
  }

  /** Kryo ignores a failure to close its stream, which is when a codec writes its last block. */
  @Test
  void noStepOfWritingOrReadingObjectsFailsUnseen() {
    int rows = 620;
    SortJob job = SortJob.REDUCE_BY_KEY;
    SortJob.Answer expected = spark.onStock(() -> job.run(spark.session(), rows, 1));
    FaultyCodec.disarm();
    assertThat(spark.onShivers(() -> job.run(spark.session(), rows, 1)).count(SortMetric.SPILLS))
        .isPositive();
    for (Source source : Source.values()) {
      assertThat(FaultyCodec.steps(source)).as("steps of %s", source).isPositive();
    }
    for (long step = 0, steps = FaultyCodec.steps(); step < steps; step++) {
      FaultyCodec.arm(step, Fault.IO_ERROR);
      assertThat(job.run(spark.session(), rows, 1)).as("step %d", step).isEqualTo(expected);
      assertThat(FaultyCodec.hasFired()).as("the fault at step %d fired", step).isTrue();
    }
  }

  @Test
  void everyStepOfSpillAndMergeReportsItsFailure() {
    spark.inTask(
        task -> {
          FaultyCodec.disarm();
          sortAndYield(task);
          long steps = FaultyCodec.steps();
          assertThat(steps).isGreaterThan(30);
          for (long step = 0; step < steps; step++) {
            FaultyCodec.arm(step, Fault.IO_ERROR);
            assertThatThrownBy(() -> sortAndYield(task)).hasMessageContaining(FaultyCodec.MESSAGE);
            Leftovers.assertNone(spark);
          }
        });
  }

  /** Spills, merges in several passes, and then spills a second sorter while that is read. */
  private static void sortAndYield(TaskContext task) {
    try (NumberedRows merged = new NumberedRows(task, NumberedRows.settings(3, 300), true);
        NumberedRows yielding = new NumberedRows(task, NumberedRows.settings(3, 900), true)) {
      new Random(1).longs(2000).forEach(key -> merged.add(key, 0));
      merged.finish();
      merged.readRest();
      new Random(2).longs(1500).forEach(key -> yielding.add(key, 0));
      yielding.finish();
      yielding.readBatch();
      new MemoryHog(task).squeeze();
      yielding.readRest();
    }
  }

  @Test
  void aFailedSpillForAnotherOperatorFailsTheSort() {
    spark.inTask(
        task -> {
          NumberedRows rows = new NumberedRows(task, NumberedRows.settings(3, 1000), true);
          rows.add(1, 0);
          FaultyCodec.arm(0, Fault.IO_ERROR);
          new MemoryHog(task).squeeze();
          assertThatThrownBy(() -> rows.add(2, 0)).hasMessageContaining(FaultyCodec.MESSAGE);
          assertThatThrownBy(rows::finish).hasMessageContaining(FaultyCodec.MESSAGE);
        });
  }

  @Test
  void aKillDuringASpillForAnotherOperatorIsReportedAsAKill() {
    inTaskThatIsKilled(
        task -> {
          new NumberedRows(task, NumberedRows.settings(3, 1000), true).add(1, 0);
          kill(task);
          assertThatThrownBy(new MemoryHog(task)::squeeze).isInstanceOf(TaskKilledException.class);
        });
  }

  @Test
  void aKillDuringASpillStopsItWithinABatch() {
    inTaskThatIsKilled(
        task -> {
          NumberedRows rows = new NumberedRows(task, NumberedRows.settings(3, 10_000), true);
          assertStopsWritingWithinABatch(() -> addRandom(rows, 10_001));
        });
  }

  @Test
  void aKillDuringAMergeToDiskStopsItWithinABatch() {
    inTaskThatIsKilled(
        task -> {
          NumberedRows rows = new NumberedRows(task, NumberedRows.settings(3, 5000), true);
          // The last run has one row, so finish() is soon past spilling it and into the merge.
          addRandom(rows, 6 * 5000 + 1);
          assertStopsWritingWithinABatch(rows::finish);
        });
  }

  /** Kills the task some batches into a phase that writes thousands of rows without padding. */
  private static void assertStopsWritingWithinABatch(Runnable phase) {
    int mostBytesPerRow = 32;
    FaultyCodec.arm(20, Fault.KILL);
    assertThatThrownBy(phase::run).isInstanceOf(TaskKilledException.class);
    assertThat(FaultyCodec.bytesAfterFault())
        .isLessThanOrEqualTo((long) RecordBatch.MAX_RECORDS * mostBytesPerRow);
  }

  @Test
  void aKillWhileTheSorterAsksForMemoryStopsItBeforeItSorts() {
    inTaskThatIsKilled(
        task -> {
          TaskMemoryManager manager = task.taskMemoryManager();
          MemoryConsumer killer = killsWhenAskedToSpill(task);
          long pool = killer.acquireMemory(1L << 40);
          killer.freeMemory(pool);
          try (NumberedRows rows =
              new NumberedRows(task, NumberedRows.settings(3, 1 << 30), false)) {
            addRandom(rows, 10_000);
            killer.acquireMemory(pool - manager.getMemoryConsumptionForThisTask());
            assertThatThrownBy(() -> addRandom(rows, 100_000))
                .isInstanceOf(TaskKilledException.class);
            assertThat(rows.comparisons()).isZero();
          } finally {
            killer.freeMemory(killer.getUsed());
          }
        });
  }

  private static MemoryConsumer killsWhenAskedToSpill(TaskContext task) {
    TaskMemoryManager manager = task.taskMemoryManager();
    return new MemoryConsumer(manager, manager.getTungstenMemoryMode()) {
      @Override
      public long spill(long size, MemoryConsumer trigger) {
        if (trigger != this) {
          kill(task);
        }
        return 0;
      }
    };
  }

  @Test
  void aKillDuringReadingYieldsNoFurtherBatch() {
    inTaskThatIsKilled(
        task -> {
          NumberedRows rows = new NumberedRows(task, NumberedRows.settings(3, 1000), true);
          addRandom(rows, 2500);
          rows.finish();
          assertThat(rows.readBatch(() -> kill(task))).isTrue();
          assertThatThrownBy(rows::readBatch).isInstanceOf(TaskKilledException.class);
        });
  }

  /** Runs code in a task's first attempt, whose failure Spark's retry would otherwise hide. */
  private static void inTaskThatIsKilled(LocalSpark.TaskBody body) {
    FIRST_ATTEMPT.set(new CompletableFuture<>());
    spark.inTask(
        task -> {
          if (task.attemptNumber() == 0) {
            try {
              body.run(task);
              FIRST_ATTEMPT.get().complete(task.isInterrupted());
            } catch (Exception | AssertionError e) {
              FIRST_ATTEMPT.get().completeExceptionally(e);
            }
          }
        });
    assertThat(FIRST_ATTEMPT.get().getNow(false)).as("killed").isTrue();
  }

  private static void kill(TaskContext task) {
    ((TaskContextImpl) task).markInterrupted("killed by the test");
  }

  private static void addRandom(NumberedRows rows, int count) {
    new Random(3).longs(count).forEach(key -> rows.add(key, 0));
  }

  @Test
  void aCancelledJobStopsComparing() throws Exception {
    KeyOrder slow =
        (a, b) -> {
          if (COMPARISONS.incrementAndGet() == 10_000) {
            SORTING.countDown();
            while (!TaskContext.get().isInterrupted()) {
              Thread.onSpinWait();
            }
          }
          return a.compareTo(b);
        };
    COMPARISONS.set(0);
    JavaFutureAction<Long> count = sortedBy(slow, 200_000).countAsync();
    SORTING.await();
    count.cancel(true);
    Leftovers.assertNone(spark);
    assertThat(COMPARISONS).hasValueLessThan(20_000);
  }

  @Test
  void aComparatorThatThrowsIsReported() {
    for (long failing : new long[] {1, 5000, 24_000, 29_000}) {
      COMPARISONS.set(0);
      KeyOrder throwing =
          (a, b) -> {
            if (COMPARISONS.incrementAndGet() >= failing) {
              throw new IllegalStateException("no order today");
            }
            return a.compareTo(b);
          };
      assertThatThrownBy(sortedBy(throwing, ROWS)::collect)
          .isInstanceOf(SparkException.class)
          .hasMessageContaining("no order today");
      Leftovers.assertNone(spark);
    }
  }

  @Test
  void aComparatorThatContradictsItselfIsReported() {
    KeyOrder overflowing = (a, b) -> a - b;
    KeyOrder cyclic = (a, b) -> Math.floorMod(Math.floorMod(a, 3) - Math.floorMod(b, 3) + 1, 3) - 1;
    KeyOrder random = (a, b) -> Long.hashCode(COMPARISONS.incrementAndGet() * 0x9E3779B97F4A7C15L);
    for (KeyOrder order : List.of(overflowing, cyclic, random)) {
      assertThatThrownBy(sortedBy(order, ROWS)::collect)
          .hasMessageContaining("Comparison method violates its general contract");
    }
  }

  @Test
  void aComparatorThatNeverAnswersEqualStillSorts() {
    KeyOrder greaterOnTies = (a, b) -> a % 10 < b % 10 ? -1 : 1;
    KeyOrder lessOnTies = (a, b) -> a % 10 > b % 10 ? 1 : -1;
    for (KeyOrder order : List.of(greaterOnTies, lessOnTies)) {
      assertThat(sortedBy(order, ROWS).map(key -> key % 10).collect()).hasSize(ROWS).isSorted();
    }
  }

  /** Sorts random keys in one reduce task. No range partitioner calls the comparator first. */
  private static JavaRDD<Integer> sortedBy(KeyOrder order, int count) {
    return spark
        .context()
        .parallelize(List.of(0), 1)
        .flatMapToPair(
            seed -> new Random(seed).ints(count).mapToObj(key -> new Tuple2<>(key, 0)).iterator())
        .repartitionAndSortWithinPartitions(new HashPartitioner(1), order)
        .keys();
  }
}
