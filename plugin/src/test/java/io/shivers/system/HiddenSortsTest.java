package io.shivers.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shivers.external.task.SortMetric;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.LocalSpark.Measured;
import io.shivers.testing.SmallJvm;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Jobs that stock Spark's sorts inside other operators cannot finish in a small JVM. */
@Tag("forked")
class HiddenSortsTest {
  /** The multiplier permutes the ids, so the first rows are those with the keys below 500,000. */
  private static final String TOP =
      """
      SELECT max(k), sum(k), sum(length(text)) FROM (
        SELECT id * 7919 % 600000 AS k, repeat(md5(string(id)), 32) AS text FROM range(0, 600000, 1, 2)
        ORDER BY k LIMIT 500000)""";

  private static final String LISTS =
      """
      SELECT sum(size(list)), sum(length(list[0])) FROM (
        SELECT collect_list(text) AS list
        FROM (SELECT id, repeat(md5(string(id)), 256) AS text FROM range(0, 75000, 1, 1)) GROUP BY id % 25000)""";

  @Test
  void aLargeTopNAndAnAggregateWithManySpillsFinish() throws Exception {
    assertThat(SmallJvm.runWithHeap("512m", HiddenSortsTest.class))
        .contains("top ok", "aggregate ok");
  }

  @Tag("size")
  @ParameterizedTest
  @ValueSource(strings = {"top", "aggregate"})
  void stockSparkRunsOutOfHeapOrFiles(String job) {
    // Spark ends a JVM that has run out of heap with status 52.
    assertThatThrownBy(() -> SmallJvm.runWithHeap("512m", OnStock.class, job))
        .message()
        .containsPattern("OutOfMemoryError|Too many open files|but was: 52");
  }

  public static final class OnStock {
    public static void main(String[] job) {
      try (LocalSpark spark = job[0].equals("top") ? new LocalSpark() : withTinyPool()) {
        spark.onStock(() -> spark.session().sql(job[0].equals("top") ? TOP : LISTS).first());
      }
    }
  }

  private static LocalSpark withTinyPool() {
    return new LocalSpark(
        LocalSpark.withMemory(2, "spark.master=local[1]", "spark.buffer.pageSize=256k"));
  }

  public static void main(String[] arguments) {
    try (LocalSpark spark = new LocalSpark()) {
      Measured<Row> run = spark.onSqlSorts(() -> spark.session().sql(TOP).first());
      assertThat(run.result())
          .isEqualTo(RowFactory.create(499_999L, 499_999L * 250_000, 500_000L * 1024));
      assertThat(run.count(SortMetric.SPILLS)).isPositive();
      System.out.println("top ok");
    }
    try (LocalSpark spark = withTinyPool()) {
      Measured<Row> run = spark.onSqlSorts(() -> spark.session().sql(LISTS).first());
      assertThat(run.result()).isEqualTo(RowFactory.create(75_000L, 25_000L * 8192));
      assertThat(run.count(SortMetric.SPILLS)).isGreaterThan(100);
      String huge =
          "SELECT id, repeat('x', if(id = 8, 9000000, 5)) FROM range(0, 20000, 1, 1) ORDER BY abs(id - 9), id LIMIT 10001";
      assertThat(
              spark
                  .onShivers(spark.session().sql(huge)::collectAsList)
                  .result()
                  .get(1)
                  .getString(1)
                  .length())
          .as("a row of a top-N that is larger than the pool")
          .isEqualTo(9_000_000);
      System.out.println("aggregate ok");
    }
  }
}
