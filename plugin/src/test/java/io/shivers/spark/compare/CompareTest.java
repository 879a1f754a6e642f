package io.shivers.spark.compare;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shivers.spark.Shivers;
import io.shivers.testing.LocalSpark;
import java.nio.file.Path;
import java.util.List;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** {@code compare} tells faults from ties and from randomness. */
@Tag("every-version")
@Tag("overview")
class CompareTest {
  private static LocalSpark spark;
  private static SparkSession sql;

  @BeforeAll
  static void start() {
    spark = new LocalSpark();
    sql = spark.session();
    sql.sql(
            "SELECT id, hash(id) % 5 AS k, concat('<b>', id) AS s, map(id, 1) AS m FROM range(0, 900, 1, 2)")
        .createOrReplaceTempView("t");
  }

  @AfterAll
  static void stop() {
    spark.close();
  }

  @Test
  void reportsTheSameResultWithItsCostsAndLeavesTheSettings() {
    Object settings = sql.conf().getAll();

    Comparison same =
        Shivers.compare(
            sql,
            "WITH u AS (SELECT *, make_interval(0, k) FROM t) SELECT * FROM u ORDER BY k, id; -- done",
            1);

    assertThat(same.verdict()).isEqualTo("same");
    assertThat(same.same()).isTrue();
    assertThat(same.stockDiffersFromItself()).isFalse();
    assertThat(same.nodes()).containsExactly("ShiversSort", "ShiversExchange");
    assertThat(same.shivers().shuffledBytes())
        .isPositive()
        .isLessThan(same.stock().shuffledBytes());
    assertThat(same.toString()).startsWith("Same result: 900 rows.");
    assertThat((Object) sql.conf().getAll()).isEqualTo(settings);
    assertThat(spark.context().getLocalProperty(LocalSpark.SWITCH)).isNull();
  }

  @Test
  void catchesAPlantedRowEvenAmongTies() {
    Comparison planted =
        compare(
            "SELECT k, s FROM t ORDER BY k",
            "SELECT k, if(id = 77, '<i>', s) AS s FROM t ORDER BY k");

    assertThat(planted.verdict()).isEqualTo("different");
    assertThat(planted.same()).isFalse();
    assertThat(planted.differingRows())
        .hasSize(2)
        .anyMatch(row -> row.matches("only on stock.*s=<b>77"))
        .anyMatch(row -> row.matches("only with Shivers.*s=<i>"));
    assertThat(planted.toHtml())
        .contains("the values of s", "&lt;i&gt;")
        .doesNotContain("<i>", "<b>");
  }

  @Test
  void catchesAWrongOrderEvenAmongTies() {
    Comparison planted = compare("SELECT id FROM t ORDER BY k", "SELECT id FROM t ORDER BY k DESC");

    assertThat(planted.same()).isFalse();
    assertThat(planted.toString()).startsWith("DIFFERENT result, in the order of sort key 1.");
  }

  /** The plugin keeps ties in stock Spark's order here, so its side is given another valid one. */
  @Test
  void callsATieATie() {
    Comparison order =
        compare("SELECT k, id FROM t ORDER BY k", "SELECT k, id FROM t ORDER BY k, hash(id)");
    String first =
        "SELECT k, id FROM (SELECT *, row_number() OVER (PARTITION BY k ORDER BY %s) AS n FROM t) WHERE n = 1";
    Comparison rows = compare(first.formatted("id % 2"), first.formatted("id % 2, hash(id, 1)"));

    assertThat(List.of(order, rows))
        .allMatch(each -> each.verdict().equals("ties") && each.stockDiffersFromItself());
    assertThat(order.same()).isTrue();
    assertThat(rows.same()).isFalse();
  }

  @Test
  void neitherRoundingNorATieHidesAFaultBesideIt() {
    String query =
        "SELECT id, %s AS v, row_number() OVER (ORDER BY k) AS n, sum(id / 7) OVER (PARTITION BY k) * %d AS x FROM t";

    Comparison planted = compare(query.formatted("id", 1), query.formatted("(id + 1) % 900", 1000));

    assertThat(planted.toString())
        .startsWith("DIFFERENT result, in the pairs of id and v; the size of the numbers in x.");
  }

  @Test
  void callsRandomnessRandom() {
    assertThat(Shivers.compare(sql, "SELECT id, rand() FROM t SORT BY k", 1).verdict())
        .isEqualTo("random");
  }

  @Test
  void plansACollectedDataFrameAfresh() {
    Dataset<Row> collected = sql.sql("SELECT id FROM t SORT BY -id");
    spark.onStock(collected::collectAsList);

    assertThat(Shivers.compare(sql, () -> collected, 1).nodes()).containsExactly("ShiversSort");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "DROP VIEW t",
        "FROM t INSERT OVERWRITE DIRECTORY '%s' USING json SELECT id",
        "WITH u AS (SELECT 1) INSERT OVERWRITE DIRECTORY '%s' USING json SELECT * FROM u"
      })
  void runsNoOtherStatement(String statement) {
    Path written = spark.directory().resolve("written");

    assertThatThrownBy(() -> Shivers.compare(sql, statement.formatted(written)))
        .hasMessageContaining("only the SELECT");
    assertThat(written).doesNotExist();
    assertThat(sql.catalog().tableExists("t")).isTrue();
    assertThat(Shivers.status(sql).isOn()).isTrue();
  }

  @Test
  void theStatusNamesTheSwitchThatIsOff() {
    SparkSession session = sql.newSession();
    session.conf().set(LocalSpark.SWITCH, "spark");

    assertThat(Shivers.status(session).isOn()).isFalse();
    assertThat(Shivers.status(session).toString()).contains("spark.shuffle.sort.impl is \"spark\"");
  }

  private static Comparison compare(String onStock, String onShivers) {
    return Shivers.compare(sql, () -> sql.sql(Shivers.status(sql).isOn() ? onShivers : onStock), 1);
  }
}
