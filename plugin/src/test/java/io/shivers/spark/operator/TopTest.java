package io.shivers.spark.operator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeFalse;

import io.shivers.external.task.SortMetric;
import io.shivers.spark.config.Feature;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.LocalSpark.Measured;
import io.shivers.testing.TaskTotals;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import org.apache.spark.SparkEnv;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.api.java.UDF1;
import org.apache.spark.sql.execution.TakeOrderedAndProjectExec;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataTypes;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A top-N cuts ties, computes keys, projects and takes memory as Spark's does, at any limit. */
@Tag("every-version")
class TopTest {
  private static final AtomicLong CALLS = new AtomicLong();

  /** Only the last ten rows have no views, and they have lost before they are read. */
  private static final String VIEWS =
      "(SELECT id, (%1$d - 1 - id) DIV 10 AS views FROM range(0, %1$d, 1, 1))";

  private static LocalSpark spark;
  private static SparkSession sql;

  @BeforeAll
  static void start() {
    // One task at a time, since Spark's driver breaks ties by the order in which tasks end.
    spark =
        new LocalSpark(
            "spark.master=local[1]", "spark.resultGetter.threads=1", "spark.sql.ansi.enabled=true");
    sql = spark.session();
    UDF1<Long, Long> counted =
        id -> {
          CALLS.incrementAndGet();
          return id;
        };
    sql.udf().register("counted", counted, DataTypes.LongType);
  }

  @AfterAll
  static void stop() {
    spark.close();
  }

  /** The last case has pages on both sides of the size at which the plugin takes over. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          7           | 20000 | 2 | 5000 5000 5000 5000
          id DIV 7000 | 20000 | 3 | 5000 5000 5000 5000
          id % 2      | 20000 | 2 | 10000 10000
          7           | 36000 | 2 | 12000 12000 12000
          id DIV 9000 | 36000 | 3 | 12000 12000 12000
          7           | 30000 | 2 | 5000 12000 2000 11000
          """)
  void pagesOfATiedOrderReturnEveryRowOnce(String day, int rows, int partitions, String pages) {
    // An RDD hides from the optimizer that a day is constant, and that the last page needs no
    // limit.
    Dataset<Row> table = sql.range(0, rows, 1, partitions).selectExpr("id", day + " AS day");
    Dataset<Row> days = sql.createDataFrame(table.javaRDD(), table.schema());
    Supplier<List<Long>> ids =
        () -> {
          List<Long> all = new ArrayList<>();
          for (String size : pages.split(" ")) {
            days.orderBy("day")
                .offset(all.size())
                .limit(Integer.parseInt(size))
                .collectAsList()
                .forEach(row -> all.add(row.getLong(0)));
          }
          return all;
        };
    assertThat(Set.copyOf(spark.onStock(ids)).size())
        .as("distinct rows on stock Spark")
        .isEqualTo(rows);
    Measured<List<Long>> ours = LocalSpark.measure(ids);
    assertThat(Set.copyOf(ours.result()).size()).isEqualTo(rows);
    assertThat(ours.rows(Feature.TOP_N) > 0)
        .as("the plugin ran")
        .isEqualTo(pages.contains("12000"));
  }

  @ParameterizedTest
  @ValueSource(ints = {3, 10_001})
  void keysOfRowsThatHaveLostAreNotComputed(int limit) {
    for (String key :
        List.of("id / views", "CAST(if(views = 0, 'none', '1') AS INT), id", "counted(id)")) {
      Supplier<List<Object>> job =
          () -> {
            CALLS.set(0);
            List<Row> rows =
                sql.sql(
                        "SELECT * FROM %s ORDER BY views DESC, %s LIMIT %d"
                            .formatted(VIEWS.formatted(limit + 57), key, limit))
                    .collectAsList();
            return List.of(rows.size(), rows.hashCode(), CALLS.get());
          };
      assertThat(job.get()).as(key).isEqualTo(spark.onStock(job));
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "id DESC LIMIT 3",
        "id DESC LIMIT 10000",
        "id DESC LIMIT 10 OFFSET 20000",
        "id LIMIT 20000",
        "array(id) LIMIT 20000",
        "id % 2, md5(string(id)) LIMIT 20000"
      })
  void whereThePluginWouldGainNothingTheNodeIsSparksOwn(String order) {
    Dataset<Row> query = sql.sql("SELECT * FROM range(0, 50000, 1, 2) ORDER BY " + order);
    assertThat(query.queryExecution().executedPlan())
        .isExactlyInstanceOf(TakeOrderedAndProjectExec.class);
  }

  @Test
  void aCollatedKeyStaysWithSpark() {
    assumeFalse(sql.version().startsWith("3.5"));
    whereThePluginWouldGainNothingTheNodeIsSparksOwn("collate(string(id), 'UNICODE') LIMIT 20000");
  }

  @ParameterizedTest
  @CsvSource({"10, id", "20000, id", "20000, -id"})
  void observedRowsAreStocks(int limit, String key) {
    Supplier<Object> observed =
        () -> {
          Dataset<Long> query =
              sql.range(0, 50_000, 1, 1)
                  .observe("seen", functions.expr("count(*)"))
                  .orderBy(functions.expr(key))
                  .limit(limit)
                  .where("id <> 5");
          assertThat(query.collectAsList()).isNotEmpty();
          return query.queryExecution().observedMetrics().apply("seen").get(0);
        };
    assertThat(observed.get()).isEqualTo(spark.onStock(observed)).isEqualTo(50_000L);
  }

  /** The results would pass any limit on a task's result, and the function cannot be sent. */
  @Test
  void aCollectProjectsOnTheDriver() {
    Optional<String> notSerializable = Optional.of("x".repeat(1000));
    sql.udf()
        .register(
            "widened",
            (UDF1<Long, String>) id -> notSerializable.orElseThrow() + id,
            DataTypes.StringType);
    Supplier<List<Row>> job =
        () ->
            sql.range(0, 30_000, 1, 2)
                .orderBy(functions.desc("id"))
                .limit(10_001)
                .selectExpr("widened(id)")
                .collectAsList();
    List<Row> stock = spark.onStock(job);
    TaskTotals totals =
        TaskTotals.of(
            spark, () -> assertThat(spark.onShivers(job).result().equals(stock)).isTrue());
    assertThat(totals.resultBytes).isLessThan(10_001 * 100);
  }

  /** Each of the 50 rounds has a sorter of its own, of about 1 MB. */
  @Test
  void aLargeTopNTakesNothingFromThePoolAndReportsItsTruePeak() {
    UDF1<Long, Boolean> poolIsUntouched =
        id -> id % 1000 != 0 || SparkEnv.get().memoryManager().executionMemoryUsed() == 0;
    sql.udf().register("untouched", poolIsUntouched, DataTypes.BooleanType);
    Measured<List<Row>> run =
        spark.onShivers(
            () ->
                sql.sql(
                        "SELECT id FROM range(0, 500000, 1, 1) WHERE untouched(id) ORDER BY id DESC LIMIT 10001")
                    .collectAsList());
    assertThat(run.result().get(10_000).getLong(0)).isEqualTo(489_999);
    assertThat(run.count(SortMetric.PEAK_BYTES)).isBetween(1L, 3L << 20);
  }
}
