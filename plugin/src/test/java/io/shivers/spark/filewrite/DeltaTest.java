package io.shivers.spark.filewrite;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.testing.LocalSpark;
import io.shivers.testing.SmallJvm;
import io.shivers.testing.TaskTotals;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("ecosystem")
class DeltaTest {
  private static final int ROWS = 40_000;

  @Test
  void partitionedWritesSpillOnShiversWithFewFiles() throws Exception {
    SmallJvm.run(DeltaTest.class);
  }

  public static void main(String[] arguments) {
    try (LocalSpark spark =
        new LocalSpark(
            "spark.sql.extensions=io.delta.sql.DeltaSparkSessionExtension",
            "spark.sql.catalog.spark_catalog=org.apache.spark.sql.delta.catalog.DeltaCatalog",
            "spark.databricks.delta.snapshotPartitions=1",
            LocalSpark.SPILL_AFTER + 100)) {
      SparkSession session = spark.session();
      Dataset<Row> rows = Writes.rows(spark, ROWS);
      rows.createOrReplaceTempView("input");
      String path = spark.directory().resolve("saved").toString();
      check(
          spark,
          "delta.`" + path + "`",
          () -> rows.write().format("delta").partitionBy("p").save(path));
      check(
          spark,
          "created",
          () ->
              session.sql(
                  "CREATE TABLE created USING delta PARTITIONED BY (p) AS SELECT * FROM input"));
      session.sql(
          "CREATE TABLE mapped (id LONG, p STRING) USING delta PARTITIONED BY (p) TBLPROPERTIES ('delta.columnMapping.mode' = 'name')");
      check(spark, "mapped", () -> session.sql("INSERT INTO mapped SELECT * FROM input"));
    }
  }

  private static void check(LocalSpark spark, String table, Runnable write) {
    TaskTotals totals = TaskTotals.of(spark, write);
    assertThat(totals.accumulated("spills")).as(table).isGreaterThanOrEqualTo(ROWS / 100 - 1);
    Writes.assertInInputOrder(spark.session().table(table), ROWS);
    System.out.println(table + " ok");
  }
}
