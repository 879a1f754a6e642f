package io.shivers.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.external.task.SortMetric;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.LocalSpark.Measured;
import io.shivers.testing.SmallJvm;
import org.junit.jupiter.api.Test;

class ManySpillsTest {
  private static final int SPILLS = 2000;
  private static final int ROWS_PER_SPILL = 100;
  private static final int PADDING = 200;

  @Test
  void twoThousandSpillsNeedLittleHeapFewFilesAndOneRewrite() throws Exception {
    assertThat(SmallJvm.run(ManySpillsTest.class)).contains("SQL ok", "RDD ok", "MAP_SIDE ok");
  }

  public static void main(String[] arguments) {
    try (LocalSpark spark =
        new LocalSpark(
            LocalSpark.KRYO,
            "spark.shuffle.compress=false",
            "spark.shuffle.spill.compress=false",
            LocalSpark.SPILL_AFTER + ROWS_PER_SPILL)) {
      for (LargeSort sort : LargeSort.values()) {
        long rows = (long) SPILLS * ROWS_PER_SPILL;
        Measured<Long> run = sort.run(spark, rows, PADDING);
        assertThat(run.count(SortMetric.SPILLS)).isEqualTo(SPILLS);
        // A stored row is its padding and under 32 bytes more, so this is two writes of each.
        assertThat(run.count(SortMetric.SPILLED_DISK_BYTES))
            .isBetween(rows * PADDING, 2 * rows * (PADDING + 32));
        System.out.println(sort + " ok");
      }
    }
  }
}
