package io.shivers.spark.window;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shivers.sort.run.Threshold;
import io.shivers.spark.config.Feature;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.Plans;
import io.shivers.testing.Results;
import io.shivers.testing.Thresholds;
import java.util.List;
import java.util.function.Supplier;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.api.java.UDF1;
import org.apache.spark.sql.execution.window.WindowExec;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataTypes;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A window without {@code PARTITION BY} runs as ranges, with stock Spark's rows in its order. */
@Tag("every-version")
@Tag("overview")
class GlobalWindowTest {
  private static final int ROWS = 4000;
  private static final String ROW_BY_ROW = " ROWS UNBOUNDED PRECEDING)";
  private static LocalSpark spark;
  private static SparkSession sql;

  @BeforeAll
  static void start() {
    spark =
        new LocalSpark(
            "spark.sql.ansi.enabled=true",
            "spark.sql.shuffle.partitions=5",
            "spark.sql.adaptive.coalescePartitions.enabled=false",
            "spark.sql.sort.enableRadixSort=false",
            "spark.master=local[2,2]");
    sql = spark.session();
    sql.sql(
            "SELECT id, nullif(hash(id) % 40, 0) AS k, if(id % 10 = 0, id, 777) AS skewed, string(hash(id, 1)) AS s,"
                + " element_at(array(-0.0D, 0.0D, double('NaN'), NULL, id / 7), int(pmod(hash(id, 2), 5)) + 1) AS d FROM range(0, "
                + ROWS
                + ", 1, 3)")
        .createOrReplaceTempView("t");
    Threshold.GLOBAL_WINDOW_BYTES.shrink(2000);
    Threshold.RANGE_ROWS.shrink(10);
  }

  @AfterAll
  static void stop() {
    Thresholds.restore();
    spark.close();
  }

  @ParameterizedTest
  @ValueSource(strings = {"k", "d DESC NULLS FIRST", "skewed", "s, id"})
  void everyFunctionCarriesOnFromTheRangesBefore(String order) {
    assertRunsAsRanges(
        "SELECT id, row_number() OVER w, rank() OVER w, ntile(7) OVER w, percent_rank() OVER w, cume_dist() OVER w,"
            + " count(d) OVER w, sum(k) OVER w, sum(CAST(k AS DECIMAL(9, 2))) OVER w, min(d) OVER w, max(s) OVER (ORDER BY "
            + order
            + ROW_BY_ROW
            + " FROM t WINDOW w AS (ORDER BY "
            + order
            + ")");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT id, row_number() OVER (ORDER BY k) FROM t WHERE id % 3 > 0",
        "SELECT s, rank() OVER (ORDER BY n) FROM (SELECT s, count(*) AS n FROM t GROUP BY s) ORDER BY s",
        "SELECT id, rank() OVER (ORDER BY k), row_number() OVER (ORDER BY s DESC) FROM t"
      })
  void soItDoesOverOtherOperators(String query) {
    assertRunsAsRanges(query);
  }

  @ParameterizedTest
  @ValueSource(strings = {"parquet", ""})
  void aWriteHasAFileForEachRangeAndNoneHasTwiceTheMean(String v1Sources) {
    SparkSession session = sql.newSession();
    session.conf().set("spark.sql.sources.useV1SourceList", v1Sources);
    String path = spark.directory().resolve("written" + v1Sources).toString();

    session
        .sql("SELECT row_number() OVER (ORDER BY hash(id)) FROM range(0, 4000, 1, 2)")
        .write()
        .mode("overwrite")
        .parquet(path);

    assertThat(
            sql.read().parquet(path).groupBy(functions.input_file_name()).count().collectAsList())
        .hasSize(5)
        .allMatch(file -> file.getLong(1) < 2 * ROWS / 5);
  }

  @Test
  void aCacheACheckpointAndAnRddHaveSparksSinglePartition() {
    Supplier<Dataset<Row>> numbered =
        () -> sql.sql("SELECT id, row_number() OVER (ORDER BY s) FROM t");
    List<String> stock = spark.onStock(() -> Results.inOrder(numbered.get()));

    for (Dataset<Row> kept :
        List.of(
            numbered.get().localCheckpoint(),
            numbered.get().where("id >= 0").cache(),
            numbered.get())) {
      assertThat(kept.javaRDD().map(row -> row.mkString("[", ",", "]")).glom().collect())
          .containsExactly(stock);
    }
    sql.catalog().clearCache();
  }

  @Test
  void aRetriedRangeHasTheSameNumbers() {
    UDF1<Integer, Integer> failsOnce =
        number -> {
          if (number == ROWS / 2 && TaskContext.get().attemptNumber() == 0) {
            throw new IllegalStateException("The first attempt fails");
          }
          return number;
        };
    sql.udf().register("fails_once", failsOnce, DataTypes.IntegerType);

    assertRunsAsRanges("SELECT id, fails_once(row_number() OVER (ORDER BY k)) FROM t");
  }

  @Test
  void aScanNeedsNoAdaptiveExecution() {
    SparkSession session = sql.newSession();
    session.conf().set("spark.sql.adaptive.enabled", false);
    String path = spark.directory().resolve("scanned").toString();
    session.range(0, ROWS, 1, 2).write().parquet(path);

    Dataset<Row> ranked = session.read().parquet(path).selectExpr("*", "rank() OVER (ORDER BY id)");

    assertThat(ranked.collectAsList())
        .hasSize(ROWS)
        .allMatch(row -> row.getInt(1) == row.getLong(0) + 1);
    assertThat(Plans.nodes(ranked, ShiversGlobalWindowExec.class)).hasSize(1);
  }

  /** The sum of a range, or of a map task, may overflow although no running sum does. */
  @Test
  void aSumOverflowsOnlyWhereItDoesOnStock() {
    String query =
        "SELECT sum(v) OVER (ORDER BY k) FROM (SELECT id %% 2000 * 2 + id DIV 2000 AS k, %s AS v FROM t)";
    assertRunsAsRanges(query.formatted("if(id < 2000, 1, -1) * 9000000000000000000"));
    assertThatThrownBy(sql.sql(query.formatted("3000000000000000"))::collectAsList)
        .hasStackTraceContaining("ARITHMETIC_OVERFLOW");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "SELECT sum(d) OVER (ORDER BY id) FROM t | cannot carry on exactly",
        "SELECT rank() OVER (ORDER BY id) FROM range(0, 9, 1, 2) | its input is small",
        "SELECT rank() OVER (ORDER BY x) FROM (SELECT sum(id / 7) AS x FROM t GROUP BY s) | may differ when a task is retried",
        "SELECT last(n) FROM (SELECT rank() OVER (ORDER BY s) AS n FROM t) | needs a single partition"
      })
  void thePlanSaysWhyAWindowStaysInOneTask(String query, String reason) {
    Dataset<Row> ours = sql.sql(query);
    assertThat(Results.inOrder(ours))
        .isEqualTo(spark.onStock(() -> Results.inOrder(sql.sql(query))));
    assertThat(Plans.nodes(ours, ShiversGlobalWindowExec.class)).isEmpty();
    assertThat(Plans.nodes(ours, WindowExec.class).get(0).simpleString(99))
        .contains("runs a window in one task", reason);
  }

  @Test
  void theSwitchKeepsOneTask() {
    SparkSession session = sql.newSession();
    session.conf().set(Feature.GLOBAL_WINDOW.key(), false);
    String query = "SELECT rank() OVER (ORDER BY id) FROM range(0, 4000, 1, 2)";
    assertThat(Plans.nodes(session.sql(query), ShiversGlobalWindowExec.class)).isEmpty();
    assertThat(Plans.nodes(sql.sql(query), ShiversGlobalWindowExec.class)).hasSize(1);
  }

  private static void assertRunsAsRanges(String query) {
    Dataset<Row> ours = sql.sql(query);
    assertThat(spark.onShivers(() -> Results.inOrder(ours)).result())
        .isEqualTo(spark.onStock(() -> Results.inOrder(sql.sql(query))));
    assertThat(Plans.nodes(ours, ShiversGlobalWindowExec.class)).isNotEmpty();
  }
}
