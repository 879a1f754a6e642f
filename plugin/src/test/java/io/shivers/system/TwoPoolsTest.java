package io.shivers.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.external.task.SortMetric;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.NumberedRows;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.memory.MemoryConsumer;
import org.apache.spark.memory.MemoryMode;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Off the heap, a sorter draws on two pools, in each of which Spark may make a task wait. */
class TwoPoolsTest {
  private static final CountDownLatch HEAP_IS_TAKEN = new CountDownLatch(1);
  private static final CountDownLatch SORTED = new CountDownLatch(1);

  private static LocalSpark spark;

  @BeforeAll
  static void start() {
    spark =
        new LocalSpark(
            LocalSpark.withMemory(
                4, "spark.memory.offHeap.enabled=true", "spark.memory.offHeap.size=64m"));
  }

  @AfterAll
  static void stop() {
    spark.close();
  }

  @Test
  void aTaskThatHoldsPagesDoesNotWaitForTheHeap() {
    JavaRDD<Boolean> inTime =
        spark
            .context()
            .parallelize(List.of(0, 1), 2)
            .map(role -> role == 0 ? keepTheHeapUntilSorted() : sortHoldingAPage());
    assertThat(spark.onShivers(inTime::collect).result()).containsExactly(true, true);
  }

  /** The bound on key words is 1 MB, and each of these sorters takes 0.4 MB. */
  @Test
  void aSorterGetsTheKeyWordHeapThatAnotherOfItsTaskHolds() {
    spark.inTask(
        task -> {
          List<NumberedRows> sides = new ArrayList<>();
          for (int side = 0; side < 3; side++) {
            NumberedRows rows = new NumberedRows(task, NumberedRows.settings(64, 1 << 30), true);
            new Random(side).longs(29_000).forEach(key -> rows.add(key, 0));
            rows.finish();
            sides.add(rows);
          }
          sides.forEach(NumberedRows::readRest);
          sides.forEach(NumberedRows::close);
          assertThat(sides.get(0).count(SortMetric.SPILLS) + sides.get(1).count(SortMetric.SPILLS))
              .isOne();
          assertThat(sides.get(2).count(SortMetric.SPILLS)).isZero();
        });
  }

  /** The time-out only turns a deadlock into a failure. */
  private static boolean keepTheHeapUntilSorted() throws InterruptedException {
    MemoryConsumer heap = consumer(MemoryMode.ON_HEAP);
    long taken = heap.acquireMemory(1L << 40);
    HEAP_IS_TAKEN.countDown();
    try {
      return SORTED.await(60, TimeUnit.SECONDS);
    } finally {
      heap.freeMemory(taken);
    }
  }

  private static boolean sortHoldingAPage() throws InterruptedException {
    HEAP_IS_TAKEN.await();
    MemoryConsumer pages = consumer(MemoryMode.OFF_HEAP);
    long taken = pages.acquireMemory(1 << 20);
    try (NumberedRows rows =
        new NumberedRows(TaskContext.get(), NumberedRows.settings(64, 1 << 30), true)) {
      new Random(1).longs(5000).forEach(key -> rows.add(key, 10));
      rows.finish();
      rows.readRest();
    }
    pages.freeMemory(taken);
    SORTED.countDown();
    return true;
  }

  private static MemoryConsumer consumer(MemoryMode mode) {
    return new MemoryConsumer(TaskContext.get().taskMemoryManager(), 1 << 20, mode) {
      @Override
      public long spill(long size, MemoryConsumer trigger) {
        return 0;
      }
    };
  }
}
