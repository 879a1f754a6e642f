package io.shivers.spark.exchange;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.spark.config.Feature;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.Plans;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.execution.adaptive.AQEShuffleReadExec;
import org.apache.spark.sql.functions;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A dominant key of an {@code ORDER BY} is spread, unless something needs it in one task. */
@Tag("every-version")
@Tag("overview")
class DominantKeyTest {
  private static final int ROWS = 40_000;
  private static final String SKEWED =
      "(SELECT if(id % 10 = 0, id, 20001) AS k, id, xxhash64(id) AS v FROM range(0, 40000, 1, 8))";

  private static LocalSpark spark;
  private static SparkSession sql;

  @BeforeAll
  static void start() {
    spark =
        new LocalSpark(
            "spark.sql.shuffle.partitions=20",
            "spark.sql.adaptive.advisoryPartitionSizeInBytes=100k",
            "spark.sql.adaptive.coalescePartitions.minPartitionSize=10k");
    sql = spark.session();
  }

  @AfterAll
  static void stop() {
    spark.close();
  }

  @ParameterizedTest
  @ValueSource(strings = {"k", "nullif(k, 20001)", "nullif(k, 20001) DESC", "array(string(k))"})
  void theOrderOfTiesIsStocks(String key) {
    String query = "SELECT id FROM " + SKEWED + " ORDER BY " + key;
    Dataset<Row> ours = sql.sql(query);
    assertThat(spark.onShivers(ours::collectAsList).result())
        .isEqualTo(spark.onStock(() -> sql.sql(query).collectAsList()));
    assertThat(isSpread(ours)).isTrue();
  }

  @ParameterizedTest
  @ValueSource(ints = {20, 2500})
  void noFileHasTwiceTheMeanOfRows(int partitions) {
    SparkSession session = sql.newSession();
    session.conf().set("spark.sql.shuffle.partitions", partitions);
    String path = spark.directory().resolve("written" + partitions).toString();
    session.sql("SELECT * FROM " + SKEWED + " ORDER BY k").write().parquet(path);
    List<Long> files =
        sql
            .read()
            .parquet(path)
            .groupBy(functions.input_file_name())
            .count()
            .collectAsList()
            .stream()
            .map(row -> row.getLong(1))
            .toList();
    assertThat(files).hasSizeGreaterThan(3).allMatch(rows -> rows < 2 * ROWS / files.size());
    assertThat(files.stream().mapToLong(rows -> rows).sum()).isEqualTo(ROWS);
  }

  @Test
  @Tag("slow")
  void whatNeedsAKeyInOneTaskGetsIt() {
    List<UnaryOperator<Dataset<Row>>> readers =
        List.of(
            rows -> rows.groupBy("k").agg(functions.size(functions.collect_list("id"))),
            rows -> rows.selectExpr("id", "count(*) OVER (PARTITION BY k)"),
            rows -> rows.selectExpr("k = 20001", "monotonically_increasing_id() * 0"),
            rows -> rows.cache().groupBy("k").count());
    for (UnaryOperator<Dataset<Row>> reader : readers) {
      Supplier<Dataset<Row>> query =
          () -> reader.apply(sql.sql("SELECT * FROM " + SKEWED + " ORDER BY k"));
      Dataset<Row> ours = query.get();
      List<Row> rows = spark.onShuffles(ours::collectAsList).result();
      assertThat(isSpread(ours)).isFalse();
      sql.catalog().clearCache();
      assertThat(Set.copyOf(rows))
          .isEqualTo(Set.copyOf(spark.onStock(() -> query.get().collectAsList())));
      sql.catalog().clearCache();
    }
  }

  @Test
  void anRddHasEachKeyInOnePartition() {
    assertThat(Exchanges.partitions(sql.sql("SELECT * FROM " + SKEWED + " ORDER BY k")))
        .anyMatch(rows -> rows.size() >= ROWS * 9 / 10);
  }

  @Test
  void theSwitchTurnsItOff() {
    SparkSession session = sql.newSession();
    session.conf().set(Feature.SKEW.key(), false);
    Dataset<Row> query = session.sql("SELECT * FROM " + SKEWED + " ORDER BY k");
    assertThat(query.collectAsList()).hasSize(ROWS);
    assertThat(isSpread(query)).isFalse();
  }

  private static boolean isSpread(Dataset<Row> query) {
    return Plans.nodes(query, AQEShuffleReadExec.class).stream()
        .anyMatch(AQEShuffleReadExec::hasSkewedPartition);
  }
}
