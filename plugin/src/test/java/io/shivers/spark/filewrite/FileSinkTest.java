package io.shivers.spark.filewrite;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.external.task.SortMetric;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.LocalSpark.Measured;
import io.shivers.testing.SmallJvm;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("every-version")
class FileSinkTest {
  @Test
  void aPartitionedSinkSpillsOnShiversAndKeepsTheOrder() {
    main();
  }

  @Test
  void theWriteSwitchLeavesTheSortToSpark() {
    try (LocalSpark spark = new LocalSpark()) {
      String source = spark.directory().resolve("source").toString();
      Writes.rows(spark, 100).write().parquet(source);
      spark.session().sql("SET spark.shivers.write.enabled=false");
      Measured<Dataset<Row>> run =
          LocalSpark.measure(() -> Writes.stream(spark, source, source + "-sink"));
      assertThat(run.rowsSorted()).isZero();
      assertThat(run.result().count()).isEqualTo(100);
    }
  }

  @Test
  @Tag("ecosystem")
  void fourHundredSpillsNeedFewFiles() throws Exception {
    SmallJvm.run(FileSinkTest.class, "40000");
  }

  public static void main(String... arguments) {
    int rows = arguments.length == 0 ? 1000 : Integer.parseInt(arguments[0]);
    try (LocalSpark spark = new LocalSpark(LocalSpark.SPILL_AFTER + 100)) {
      String source = spark.directory().resolve("source").toString();
      Writes.rows(spark, rows).write().parquet(source);
      Measured<Dataset<Row>> run =
          spark.onSqlSorts(() -> Writes.stream(spark, source, source + "-sink"));
      assertThat(run.count(SortMetric.SPILLS)).isGreaterThanOrEqualTo(rows / 100 - 1);
      Writes.assertInInputOrder(run.result(), rows);
    }
  }
}
