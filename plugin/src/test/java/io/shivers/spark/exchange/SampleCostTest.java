package io.shivers.spark.exchange;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shivers.sort.run.Threshold;
import io.shivers.spark.config.Feature;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.Plans;
import io.shivers.testing.TaskTotals;
import io.shivers.testing.Thresholds;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import java.util.stream.LongStream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.api.java.UDF1;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.execution.adaptive.ShuffleQueryStageExec;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataTypes;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What a range exchange's sample costs, and how even it is, under each kind of input. */
@Tag("every-version")
@Tag("overview")
class SampleCostTest {
  private static final int ROWS = 30_000;
  private static final AtomicLong CALLS = new AtomicLong();

  private static LocalSpark spark;
  private static SparkSession sql;

  @BeforeAll
  static void start() {
    spark =
        new LocalSpark(
            "spark.sql.shuffle.partitions=40",
            "spark.driver.maxResultSize=6m",

            // A task's metrics miss what a vectored read fetches.
            "spark.hadoop.parquet.hadoop.vectored.io.enabled=false");
    sql = spark.session();
    UDF1<Long, Long> counted = SampleCostTest::counted;
    sql.udf().register("counted", counted, DataTypes.LongType);
    Dataset<Row> table =
        sql.range(0, ROWS, 1, 2).selectExpr("id", "sha2(string(id), 256) AS pad", "id % 2 AS p");
    for (String format : List.of("parquet", "json", "csv")) {
      table.write().format(format).option("header", true).partitionBy("p").save(path(format));
      read(format).createOrReplaceTempView(format + "_table");
    }
    sql.conf().set("spark.sql.sources.useV1SourceList", "");
    read("parquet").createOrReplaceTempView("v2_table");
    Threshold.REDUCER_SAMPLE_BYTES.shrink(1000);
  }

  @AfterAll
  static void stop() {
    Thresholds.restore();
    spark.close();
  }

  /** The files are in key order, so a sample of their first rows would show. */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT * FROM parquet_table WHERE counted(id) >= 0",
        "SELECT counted(id) AS id, pad FROM v2_table",
        "SELECT * FROM json_table WHERE counted(id) >= 0 AND id >= 0",
        "SELECT counted(id + p - p) AS id, pad FROM csv_table",
        "SELECT counted(id) AS id FROM v2_table WHERE p = 0 UNION ALL SELECT counted(id) FROM json_table WHERE p = 1",
        "SELECT /*+ BROADCAST(r) */ counted(t.id + r.id) AS id, pad FROM parquet_table t JOIN range(2) r ON p = r.id",
        "SELECT /*+ MERGE(r) */ counted(t.id + length(pad) + r.id) AS id FROM parquet_table t JOIN range(30000) r ON t.id = r.id",
        "SELECT counted(max(id)) AS id FROM parquet_table GROUP BY pad"
      })
  void costlyInputRunsLittleMoreThanOnce(String input) {
    String query = "SELECT * FROM (" + input + ") ORDER BY id";
    CALLS.set(0);
    List<List<UnsafeRow>> stock = spark.onStock(() -> Exchanges.partitions(sql.sql(query)));
    long stockCalls = CALLS.getAndSet(0);
    Dataset<Row> ours = sql.sql(query);

    Exchanges.assertSame(
        spark.onShivers(() -> flat(Exchanges.partitions(ours))).result(), flat(stock));
    assertThat(CALLS.get()).isBetween(stockCalls / 2, stockCalls * 7 / 10);
    long[] bytes =
        Plans.nodes(ours, ShuffleQueryStageExec.class).get(0).mapStats().get().bytesByPartitionId();
    assertThat(LongStream.of(bytes).max().orElseThrow())
        .isLessThan(LongStream.of(bytes).sum() / 40 * 3 / 2);
  }

  @Test
  void theSwitchMakesEveryRowCount() {
    SparkSession session = sql.newSession();
    session.conf().set(Feature.PARTIAL_SAMPLING.key(), false);
    Dataset<Row> numbers = session.range(0, ROWS, 1, 2).toDF();
    UDF1<Long, Long> counted = SampleCostTest::counted;
    CALLS.set(0);
    Exchanges.partitions(
        numbers
            .select(functions.udf(counted, DataTypes.LongType).apply(numbers.col("id")).as("k"))
            .orderBy("k"));
    assertThat(CALLS).hasValue(2L * ROWS);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT * FROM v2_table WHERE p = 1",
        "SELECT * FROM v2_table UNION ALL SELECT * FROM parquet_table",
        "SELECT /*+ BROADCAST(r) */ t.* FROM parquet_table t JOIN range(2) r ON p = r.id"
      })
  void cheapInputIsReadForItsKeysOnly(String input) {
    long unsorted = bytesRead(input);
    String query = "SELECT * FROM (" + input + ") ORDER BY id";
    assertThat(bytesRead(query)).isBetween(unsorted, unsorted * 5 / 4);
    assertThat(spark.onStock(() -> bytesRead(query))).isGreaterThan(unsorted * 7 / 4);
  }

  /** Each hash partition holds a few values of the key, so a tenth of them says little. */
  @Test
  void hashPartitionsThatDisagreeAreAllSampled() {
    Dataset<Row> query =
        sql.sql(
            "SELECT id % 400 AS g, row_number() OVER (PARTITION BY id % 400 ORDER BY pad)"
                + " FROM parquet_table ORDER BY g");
    spark.onShivers(() -> Exchanges.partitions(query));
    long[] bytes =
        Plans.nodes(query, ShuffleQueryStageExec.class)
            .get(0)
            .mapStats()
            .get()
            .bytesByPartitionId();
    assertThat(LongStream.of(bytes).max().orElseThrow())
        .isLessThan(LongStream.of(bytes).sum() / 40 * 3 / 2);
  }

  @Test
  void aKeyThatAJoinMultipliesIsSampled() {
    Dataset<Row> side =
        sql.sql(
            "SELECT if(id < 20000, id, 777) AS k, xxhash64(id) AS x FROM range(0, 20200, 1, 2)");
    Dataset<Row> joined = side.join(side.withColumnRenamed("x", "y").hint("merge"), "k");

    assertThat(
            Exchanges.partitions(
                joined.repartitionByRange(8, functions.col("k"), functions.col("x"))))
        .allMatch(rows -> rows.size() < 2 * 60_400 / 8);
  }

  /** Without coalescing, each range is a task, and must be as even as on stock Spark. */
  @ParameterizedTest
  @ValueSource(strings = {"parquet", "json", "csv"})
  void rangesThatAreNotCoalescedAreEven(String format) {
    List<List<UnsafeRow>> partitions =
        spark
            .onShuffles(
                () ->
                    Exchanges.partitions(
                        sql.table(format + "_table").repartitionByRange(5, functions.col("id"))))
            .result();
    assertThat(partitions).hasSize(5).allMatch(rows -> rows.size() < ROWS / 5 * 1.2);
  }

  @ParameterizedTest
  @CsvSource({"4000, 2, 4000", "40, 40, 200000"})
  @Tag("slow")
  void aSampleOfLargeKeysStaysUnderTheDriversLimit(int rows, int tasks, int keyBytes) {
    String query =
        "SELECT rpad(md5(string(id)), %d, 'x') AS k FROM range(0, %d, 1, %d) ORDER BY k"
            .formatted(keyBytes, rows, tasks);
    Supplier<Long> count = () -> sql.sql(query).queryExecution().toRdd().count();
    assertThatThrownBy(() -> spark.onStock(count)).hasStackTraceContaining("maxResultSize");
    assertThat(spark.onShivers(count).result()).isEqualTo(rows);
  }

  /** Stock Spark checks the assertion only for the rows that the join keeps. */
  @Test
  void theSampleComputesNothingThatSparkWouldNot() {
    String query =
        "SELECT /*+ BROADCAST(r) */ k FROM (SELECT p, assert_true(p = 1) AS a, id AS k FROM parquet_table)"
            + " JOIN range(1, 2) r ON p = r.id ORDER BY a, k";
    Supplier<Long> count = () -> sql.sql(query).queryExecution().toRdd().count();
    assertThat(spark.onShivers(count).result()).isEqualTo(spark.onStock(count));
  }

  private static String path(String format) {
    return spark.directory().resolve(format).toString();
  }

  private static Dataset<Row> read(String format) {
    return sql.read()
        .format(format)
        .option("header", true)
        .option("mode", "FAILFAST")
        .schema("id long, pad string, p long")
        .load(path(format));
  }

  private static Long counted(Long id) {
    CALLS.incrementAndGet();
    return id;
  }

  private static long bytesRead(String query) {
    return TaskTotals.of(spark, () -> sql.sql(query).queryExecution().toRdd().count()).readBytes;
  }

  private static List<List<UnsafeRow>> flat(List<List<UnsafeRow>> partitions) {
    return List.of(partitions.stream().flatMap(List::stream).toList());
  }
}
