package io.shivers.spark.sql;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.external.task.SortMetric;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.LocalSpark.Measured;
import io.shivers.testing.Plans;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.function.Supplier;
import org.apache.spark.api.java.function.MapFunction;
import org.apache.spark.api.java.function.MapGroupsFunction;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Encoders;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.execution.SortExec;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.exchange.ShuffleExchangeExec;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.CsvSource;

/** Every plan that sorts gives stock Spark's answer. */
@ParameterizedClass(name = "adaptive: {0}, generated code: {1}, spilling: {2}")
@CsvSource({"true, true, true", "false, true, false", "false, false, true"})
@Tag("every-version")
class SqlDifferentialTest {
  private static LocalSpark spark;
  private static SparkSession sql;

  @Parameter(0)
  boolean adaptive;

  @Parameter(1)
  boolean codegen;

  @Parameter(2)
  boolean spilling;

  @BeforeParameterizedClassInvocation
  static void start(boolean adaptive, boolean codegen, boolean spilling) {
    spark =
        new LocalSpark(
            "spark.sql.adaptive.enabled=" + adaptive,
            "spark.sql.codegen.wholeStage=" + codegen,
            "spark.sql.codegen.fallback=false",
            "spark.sql.autoBroadcastJoinThreshold=-1",
            "spark.sql.shuffle.partitions=2",
            LocalSpark.SPILL_AFTER + (spilling ? 300 : Integer.MAX_VALUE));
    sql = spark.session();
    sql.range(0, 4000, 1, 2)
        .selectExpr(
            "id",
            "if(id % 11 = 0, null, hash(id) % 400) AS k",
            "concat('item/', abs(hash(id, 1) % 900)) AS s",
            "array(id % 3, hash(id) % 4) AS a")
        .createOrReplaceTempView("t");
  }

  @AfterParameterizedClassInvocation
  static void stop() {
    spark.close();
  }

  @Test
  void orderBy() {
    sameOrder(() -> sql.sql("SELECT * FROM t ORDER BY k DESC NULLS FIRST, a, s, id"));
  }

  @Test
  void rowsOfEveryPrimitiveTypeKeepTheirBytes() {
    String query =
        "SELECT id, k, k > 0, tinyint(k % 99), smallint(k), float(k / 7), k / 9, -0.0D, int(null), 7Y,"
            + " date_from_unix_date(k), timestamp_micros(k) FROM t SORT BY k, id";
    Supplier<List<String>> bytes =
        () -> sql.sql(query).queryExecution().toRdd().toJavaRDD().map(Object::toString).collect();
    assertThat(checked(spark.onSqlSorts(bytes))).isEqualTo(spark.onStock(bytes));
  }

  @Test
  void sortByKeepsTiesInInputOrder() {
    assertThat(onShivers(() -> sql.sql("SELECT * FROM t SORT BY k % 7")))
        .isEqualTo(spark.onStock(() -> rows(sql.sql("SELECT * FROM t SORT BY k % 7, id"))));
  }

  @Test
  void keysThatAreExpressions() {
    sameOrder(
        () -> sql.sql("SELECT s FROM t ORDER BY k * (SELECT max(k) FROM t), reverse(s), 1 + id"));
    sameOrder(() -> sql.sql("SELECT id FROM t SORT BY rand(7)"));
  }

  @Test
  void window() {
    sameRows(
        () ->
            sql.sql(
                "SELECT id, rank() OVER w, lag(s) OVER w FROM t"
                    + " WINDOW w AS (PARTITION BY k ORDER BY s DESC, id)"));
  }

  @Test
  void sortMergeJoins() {
    sameRows(() -> sql.sql("SELECT l.id, r.s FROM t l JOIN t r ON l.id = r.k"));
    sameRows(() -> sql.sql("SELECT l.id, r.id FROM t l FULL JOIN t r ON l.s = r.s AND l.k = r.k"));
  }

  @Test
  void wideRows() {
    String wide = "(SELECT id, k, repeat(s, 100) AS text FROM t)";
    sameOrder(() -> sql.sql("SELECT * FROM " + wide + " ORDER BY text, id"));
    sameRows(() -> sql.sql("SELECT * FROM %1$s l LEFT JOIN %1$s r ON l.id = r.k".formatted(wide)));
  }

  @Test
  void sortAggregate() {
    sameRows(() -> sql.sql("SELECT k, max(s), min(a), count(*) FROM t GROUP BY k"));
  }

  @Test
  void mapGroups() {
    sameRows(
        () ->
            sql.table("t")
                .groupByKey((MapFunction<Row, String>) row -> row.getString(2), Encoders.STRING())
                .mapGroups(
                    (MapGroupsFunction<String, Row, String>)
                        (key, group) -> {
                          long[] sum = {0};
                          group.forEachRemaining(row -> sum[0] += row.getLong(0));
                          return key + sum[0];
                        },
                    Encoders.STRING()));
  }

  @Test
  void partitionedAndBucketedWrite() {
    Supplier<String> write =
        () -> {
          String table = "t" + UUID.randomUUID().toString().replace("-", "");
          sql.sql("SELECT id, s, id % 2 AS p FROM t")
              .repartition(1)
              .write()
              .format("json")
              .partitionBy("p")
              .bucketBy(2, "s")
              .sortBy("s", "id")
              .saveAsTable(table);
          return table;
        };
    assertThat(filesOf(checked(spark.onSqlSorts(write)))).isEqualTo(filesOf(spark.onStock(write)));
  }

  /** Returns each file's lines, in order. */
  private static List<String> filesOf(String table) {
    List<String> files = new ArrayList<>();
    for (String file : sql.table(table).inputFiles()) {
      files.add(String.join("\n", spark.context().textFile(file, 1).collect()));
    }
    assertThat(files).hasSize(4);
    return files.stream().sorted().toList();
  }

  private void sameOrder(Supplier<Dataset<?>> query) {
    assertThat(onShivers(query)).isEqualTo(spark.onStock(() -> rows(query.get())));
  }

  private void sameRows(Supplier<Dataset<?>> query) {
    assertThat(onShivers(query).stream().sorted().toList())
        .isEqualTo(spark.onStock(() -> rows(query.get()).stream().sorted().toList()));
  }

  private List<String> onShivers(Supplier<Dataset<?>> query) {
    Dataset<?> dataset = query.get();
    List<String> rows = checked(spark.onSqlSorts(() -> rows(dataset)));
    assertThat(Plans.nodes(dataset, SortExec.class)).isEmpty();
    assertThat(Plans.nodes(dataset, ShuffleExchangeExec.class))
        .map(SparkPlan::nodeName)
        .doesNotContain("Exchange");
    return rows;
  }

  private <T> T checked(Measured<T> measured) {
    assertThat(measured.count(SortMetric.SPILLS) > 0).as("spilled").isEqualTo(spilling);
    return measured.result();
  }

  private static List<String> rows(Dataset<?> query) {
    return query.collectAsList().stream().map(Object::toString).toList();
  }
}
