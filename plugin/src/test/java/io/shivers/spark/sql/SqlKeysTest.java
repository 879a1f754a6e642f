package io.shivers.spark.sql;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assumptions.assumeThat;

import io.shivers.external.task.SortMetric;
import io.shivers.testing.LocalSpark;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.api.java.UDF1;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.unsafe.types.UTF8String;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A key is evaluated, and a row stays valid, wherever stock Spark's is and does. */
@Tag("every-version")
class SqlKeysTest {
  private static final String TABLE =
      "(SELECT id, id % 3 AS b, string(id % 7) AS s FROM range(0, 2000, 1, 1))";
  private static final AtomicLong CALLS = new AtomicLong();

  private static LocalSpark spark;
  private SparkSession sql;

  @BeforeAll
  static void start() {
    spark = new LocalSpark("spark.sql.ansi.enabled=true", LocalSpark.SPILL_AFTER + 700);
  }

  @AfterAll
  static void stop() {
    spark.close();
  }

  @BeforeEach
  void newSession() {
    sql = spark.session().newSession();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "id, 1 / b",
        "b <> 0 AND 6 / b > 4, b <> 0 AND 6 / b > 1, id",
        // The first failure comes after two spills, on a row whose first key is unique.
        "if(id = 1800, -1, b), 1 / (id - 1800) DESC, id",
        "if(id = 1800, 'none', s) DESC, b, string(10000 div (id - 1800)), id",
        "-id, int(s || 'x')",
        "s, id, raise_error('never reached')",
        "-id, sequence(1, if(id = 5, 2000000000, 1))",
        "b, s, lpad(s, if(id = 1800, 2000000, 2), 'x') DESC, id",
      })
  void aKeyThatStockNeverReachesMayThrow(String keys) {
    for (String mode : List.of("CODEGEN_ONLY", "NO_CODEGEN")) {
      sql.conf().set("spark.sql.codegen.factoryMode", mode);
      Supplier<List<Row>> job =
          () -> sql.sql("SELECT * FROM " + TABLE + " SORT BY " + keys).collectAsList();
      LocalSpark.Measured<List<Row>> run = spark.onShivers(job);
      assertThat(run.count(SortMetric.SPILLS)).isEqualTo(2);
      assertThat(run.result()).isEqualTo(spark.onStock(job));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"1 / b", "s, 1 / b", "1 / b, id + 1"})
  void aKeyThatStockReachesThrowsStocksError(String keys) {
    assertThatThrownBy(sql.sql("SELECT * FROM " + TABLE + " SORT BY " + keys)::collectAsList)
        .hasMessageContaining("DIVIDE_BY_ZERO");
  }

  @Test
  void userCodeInALaterKeyRunsOnlyToBreakTies() {
    UDF1<Long, Long> negated =
        id -> {
          CALLS.incrementAndGet();
          return -id;
        };
    sql.udf().register("negated", negated, DataTypes.LongType);
    spark.onShivers(sql.sql("SELECT * FROM " + TABLE + " SORT BY -id, negated(id)")::collectAsList);
    assertThat(CALLS).hasValue(0);

    Supplier<List<Row>> tied =
        () -> sql.sql("SELECT * FROM " + TABLE + " SORT BY b + 1, s, negated(id)").collectAsList();
    assertThat(spark.onShivers(tied).result()).isEqualTo(spark.onStock(tied));
  }

  @Test
  void theInterpretedMaximumOfCollatedStringsSurvivesLaterRows() {
    assumeThat(spark.session().version()).doesNotStartWith("3.");
    sql.conf().set("spark.sql.codegen.factoryMode", "NO_CODEGEN");
    sql.conf().set("spark.sql.codegen.wholeStage", false);
    String query =
        "SELECT max(v) FROM (SELECT id div 1000 AS k, collate(if(id = 1, 'z', 'a'), 'UTF8_LCASE') AS v"
            + " FROM range(0, 300, 1, 1)) GROUP BY k";
    Supplier<String> job = () -> sql.sql(query).collectAsList().get(0).getString(0);
    assertThat(spark.onSqlSorts(job).result()).isEqualTo("z").isEqualTo(spark.onStock(job));
  }

  @ParameterizedTest
  @ValueSource(strings = {"id DESC", "-id", "reverse(v)"})
  void aStringThatIsReadFromARowIsNotOverwritten(String key) {
    JavaRDD<Long> distinct =
        sql.sql("SELECT id, string(id) AS v FROM range(0, 600, 1, 1) SORT BY " + key)
            .queryExecution()
            .toRdd()
            .toJavaRDD()
            .mapPartitions(
                rows -> {
                  List<UTF8String> kept = new ArrayList<>();
                  rows.forEachRemaining(row -> kept.add(row.getUTF8String(1)));
                  return List.of(kept.stream().map(UTF8String::toString).distinct().count())
                      .iterator();
                });
    assertThat(spark.onShivers(distinct::collect).result()).containsExactly(600L);
  }
}
