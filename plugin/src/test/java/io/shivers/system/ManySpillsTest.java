package io.shivers.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.external.task.SortMetric;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.LocalSpark.Measured;
import io.shivers.testing.SmallJvm;
import java.util.List;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.functions;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("forked")
class ManySpillsTest {
  private static final int SPILLS = 2000;
  private static final int ROWS_PER_SPILL = 100;
  private static final int PADDING = 200;

  @Test
  void twoThousandSpillsNeedLittleHeapFewFilesAndOneRewrite() throws Exception {
    assertThat(SmallJvm.run(ManySpillsTest.class))
        .contains("SQL ok", "RDD ok", "MAP_SIDE ok", "round robin ok");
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
      dealsRowsOutEvenly(spark);
      System.out.println("round robin ok");
    }
  }

  /** The exchange's hidden sort spills that often. */
  private static void dealsRowsOutEvenly(LocalSpark spark) {
    long rows = (long) SPILLS * ROWS_PER_SPILL;
    Dataset<Row> query =
        spark
            .session()
            .range(0, rows, 1, 1)
            .repartition(4)
            .groupBy(functions.spark_partition_id())
            .agg(functions.expr("count(*)"), functions.expr("sum(id)"));
    Measured<List<Row>> run = LocalSpark.measure(query::collectAsList);
    assertThat(run.result()).hasSize(4).allMatch(partition -> partition.getLong(1) == rows / 4);
    assertThat(run.result().stream().mapToLong(partition -> partition.getLong(2)).sum())
        .isEqualTo(rows * (rows - 1) / 2);
    assertThat(run.count(SortMetric.SPILLS)).isGreaterThanOrEqualTo(SPILLS - 1);
  }
}
