package io.shivers.spark.deduplicate;

import static org.apache.spark.sql.functions.expr;
import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.sort.run.Threshold;
import io.shivers.spark.config.Feature;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.Plans;
import io.shivers.testing.Results;
import io.shivers.testing.Thresholds;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A map task deduplicates without a sort, and keeps the rows that stock Spark keeps. */
@Tag("every-version")
@Tag("overview")
class DeduplicateTest {
  private static final int ROWS = 6000;
  private static final Map<String, UnaryOperator<Dataset<Row>>> QUERIES =
      Map.of(
          "dropDuplicates", rows -> rows.dropDuplicates("k"),
          "aggregates",
              rows ->
                  rows.groupBy("k")
                      .agg(
                          expr("max(s)"),
                          expr("first(s)"),
                          expr("last(t, true)"),
                          expr("count(t)")),
          "latest",
              rows ->
                  rows.withColumn("n", expr("row_number() OVER (PARTITION BY k ORDER BY t DESC)"))
                      .where("n = 1"));
  private static LocalSpark spark;

  @BeforeAll
  static void start() {
    // Spark's radix sort does not keep the order of ties.
    spark = new LocalSpark("spark.sql.sort.enableRadixSort=false");
  }

  @AfterEach
  void restoreThresholds() {
    Thresholds.restore();
  }

  @AfterAll
  static void stop() {
    spark.close();
  }

  /** The keys are few, all distinct, or distinct at first; the small table overflows. */
  @ParameterizedTest
  @CsvSource({"50, 0, false", "1000000, 0, false", "900, 2000, true"})
  void theRowsAreStocks(int keys, int tableBytes, boolean sorts) {
    if (tableBytes > 0) {
      Threshold.KEY_TABLE_BYTES.shrink(tableBytes);
    }
    QUERIES.forEach(
        (name, query) -> {
          Dataset<Row> ours = query.apply(input("nullif(id % " + keys + ", 7)"));
          LocalSpark.Measured<List<String>> run = spark.onShivers(() -> Results.sorted(ours));
          assertThat(run.result())
              .as(name)
              .isEqualTo(
                  spark.onStock(
                      () -> Results.sorted(query.apply(input("nullif(id % " + keys + ", 7)")))));
          assertThat(Plans.nodes(ours, ShiversDeduplicateExec.class)).as(name).hasSize(1);
          assertThat(run.rows(Feature.DEDUPLICATE) > 0).as(name).isEqualTo(sorts);
        });
  }

  @Test
  void zerosOfBothSignsAreOneKey() {
    String key = "(hash(id) + 0.5D) * 0.0D";
    QUERIES.forEach(
        (name, query) ->
            assertThat(spark.onShivers(() -> Results.sorted(query.apply(input(key)))).result())
                .as(name)
                .isEqualTo(spark.onStock(() -> Results.sorted(query.apply(input(key))))));
  }

  @Test
  void aFloatingSumOrTheSwitchKeepsTheSort() {
    Dataset<Row> sums = input("id % 50").groupBy("k").agg(expr("max(s)"), expr("sum(t / 7)"));
    spark.onShivers(sums::collectAsList);
    assertThat(Plans.nodes(sums, ShiversDeduplicateExec.class)).isEmpty();

    spark.session().conf().set(Feature.DEDUPLICATE.key(), false);
    try {
      Dataset<Row> distinct = input("id % 50").dropDuplicates("k");
      assertThat(spark.onShivers(distinct::collectAsList).rowsSorted()).isGreaterThan(ROWS);
    } finally {
      spark.session().conf().unset(Feature.DEDUPLICATE.key());
    }
  }

  private static Dataset<Row> input(String key) {
    return spark
        .session()
        .range(0, ROWS, 1, 2)
        .selectExpr(
            key + " AS k",
            "repeat(string(hash(id)), int(id % 7)) AS s",
            "nullif(hash(id) % 3, 1) AS t");
  }
}
