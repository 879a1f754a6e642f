package io.shivers.spark.exchange;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.spark.batch.BatchedRows;
import io.shivers.spark.interop.Scala;
import io.shivers.testing.LocalSpark;
import java.math.BigDecimal;
import java.util.List;
import java.util.function.Supplier;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.api.java.UDF1;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.execution.exchange.ShuffleExchangeExec;
import org.apache.spark.sql.types.DataTypes;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Rows that go to the writer in batches, and to the sorter in blocks, are stock's byte for byte.
 */
@Tag("every-version")
class BatchedExchangeTest {
  private static final String FLAT =
      """
      SELECT id, nullif(int(id % 7), 0) AS i, tinyint(id % 99) - 50Y AS b, smallint(id) AS h, id % 3 = 0 AS yes,
        if(id % 5 = 0, float('NaN'), float(-id)) AS f, -0.0D * id AS d, date_from_unix_date(int(id)) AS day,
        cast(nullif(id % 11, 0) / 7 AS decimal(9, 2)) AS price, cast(-id AS decimal(18, 0)) AS large,
        if(id % 13 = 0, null, repeat('é', id % 23)) AS s, repeat('x', if(id % 999 = 0, 70000, id % 9)) AS t,
        'constant' AS c, cast(null AS string) AS none
      FROM range(0, 3000, 1, 2)""";

  private static LocalSpark spark;

  @BeforeAll
  static void start() {
    spark = new LocalSpark("spark.sql.adaptive.enabled=false", "spark.sql.codegen.fallback=false");
    spark.session().sql(FLAT).createOrReplaceTempView("flat");
  }

  @AfterAll
  static void stop() {
    spark.close();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT * FROM flat DISTRIBUTE BY s, price",
        "SELECT * FROM flat DISTRIBUTE BY i SORT BY s, id",
        "SELECT id, i, price FROM flat DISTRIBUTE BY i SORT BY price, id",
        "SELECT * FROM flat SORT BY t, id",
        "SELECT /*+ REPARTITION(5) */ * FROM flat",
        // A key for which Spark generates no code.
        "SELECT * FROM flat DISTRIBUTE BY transform(array(i), x -> x + 1)",
        // These emit many rows, large ones too, before the stage can stop.
        "SELECT id, t, explode(sequence(0, if(id % 1000 = 999, 300, 1))) AS n FROM flat DISTRIBUTE BY n",
        "SELECT /*+ BROADCAST(b) */ a.id, array(b.t, a.s) FROM flat a JOIN flat b ON a.id * 3 = b.id % 999 DISTRIBUTE BY a.id",
        // These resume a loop of their own for each batch.
        "SELECT s, id % 400, sum(id) FROM flat GROUP BY 1, 2",
        "SELECT *, monotonically_increasing_id() FROM (SELECT * FROM flat SORT BY -id) DISTRIBUTE BY i",
      })
  void eachPartitionHasStocksRows(String query) {
    assertMatchesStock(query);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"spark.sql.codegen.hugeMethodLimit=1", "spark.sql.codegen.wholeStage=false"})
  void rowsArriveWithoutGeneratedStages(String setting) {
    spark.session().sql("SET " + setting);
    try {
      assertMatchesStock("SELECT * FROM flat DISTRIBUTE BY i SORT BY s, id");
    } finally {
      spark.session().conf().unset(setting.split("=", 2)[0]);
    }
  }

  @Test
  void aJoinThatHasEndedReadsNoFurtherRow() {
    spark.session().conf().set("spark.sql.ansi.enabled", true);
    try {
      assertMatchesStock(
          """
          SELECT /*+ REPARTITION(3, z) */ * FROM (SELECT /*+ MERGE(b) */ a.z FROM (
            SELECT k, 100 DIV (n - 2 - if(k = 5, 0, 9)) AS z FROM (
              SELECT k, row_number() OVER (PARTITION BY k ORDER BY id) AS n
              FROM (SELECT id DIV 3 AS k, id FROM range(0, 300, 1, 1)))) a
          JOIN range(0, 5, 1, 1) b ON a.k = b.id)""");
    } finally {
      spark.session().conf().unset("spark.sql.ansi.enabled");
    }
  }

  @Test
  void aNullDecimalInAColumnThatDeniesItIsWrittenAsSparkWritesIt() {
    UDF1<Long, BigDecimal> price = id -> id % 7 == 0 ? null : BigDecimal.valueOf(id);
    spark
        .session()
        .udf()
        .register(
            "price",
            org.apache
                .spark
                .sql
                .functions
                .udf(price, DataTypes.createDecimalType(10, 2))
                .asNonNullable());
    assertMatchesStock("SELECT id, price(id) FROM range(0, 100, 1, 1) DISTRIBUTE BY id % 3");
    assertMatchesStock("SELECT id, price(id) FROM range(0, 100, 1, 1) SORT BY id DESC");
  }

  @Test
  void bothShortCutsApplyAndTheStageReportsItsDuration() {
    ShuffleExchangeExec exchange =
        Exchanges.of(spark.session().sql("SELECT * FROM flat DISTRIBUTE BY i"));
    assertThat(iteratorsOf(exchange.inputRDD())).containsOnly(BatchedRows.class.getName());
    assertThat(iteratorsOf(exchange.execute())).containsOnly(BatchedRows.class.getName());
    assertThat(exchange.child().longMetric("pipelineTime").value()).isPositive();
  }

  private static List<String> iteratorsOf(RDD<InternalRow> rows) {
    return Scala.mapPartitions(
            rows,
            String.class,
            iterator -> Scala.<String>seq(List.of(iterator.getClass().getName())).iterator())
        .toJavaRDD()
        .collect();
  }

  private static void assertMatchesStock(String query) {
    Supplier<List<List<UnsafeRow>>> job = () -> Exchanges.partitions(spark.session().sql(query));
    Exchanges.assertSame(
        (query.contains("SORT BY") ? spark.onShivers(job) : spark.onShuffles(job)).result(),
        spark.onStock(job));
  }
}
