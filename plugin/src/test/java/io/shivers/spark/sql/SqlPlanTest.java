package io.shivers.spark.sql;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shivers.external.task.SortMetric;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.LocalSpark.Measured;
import io.shivers.testing.Plans;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Encoders;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.api.java.UDF1;
import org.apache.spark.sql.execution.SortExec;
import org.apache.spark.sql.execution.exchange.ReusedExchangeExec;
import org.apache.spark.sql.execution.joins.SortMergeJoinExec;
import org.apache.spark.sql.types.DataTypes;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The node keeps what Spark's planner and operators expect of a sort. */
@Tag("every-version")
class SqlPlanTest {
  private static final String SWITCH = "spark.shuffle.sort.impl";
  private static final String SORT = "SELECT id FROM range(0, 1000, 1, 1) SORT BY id DESC";
  private static final AtomicLong EVALUATIONS = new AtomicLong();

  private static LocalSpark spark;
  private SparkSession sql;

  @BeforeAll
  static void start() {
    spark =
        new LocalSpark(
            LocalSpark.withMemory(
                24, SWITCH + "=shivers", "spark.sql.autoBroadcastJoinThreshold=-1"));
  }

  @AfterAll
  static void stop() {
    spark.close();
  }

  @BeforeEach
  void newSession() {
    sql = spark.session().newSession();
  }

  @Test
  void printsAsShiversSort() {
    Dataset<Row> query = sql.sql(SORT);
    assertThat(query.queryExecution().executedPlan().toString())
        .containsPattern("ShiversSort \\[id#\\d+L DESC NULLS LAST\\], false");
    assertThat(sql.sql("EXPLAIN FORMATTED " + SORT).first().getString(0))
        .containsPattern("\\) ShiversSort.*\nInput \\[1\\]: \\[id#\\d+L\\]\nArguments: \\[id#");
    ShiversSortExec node = Plans.nodes(query, ShiversSortExec.class).get(0);
    assertThat(node.logicalLink().isDefined()).isTrue();
    assertThat(node.toJSON()).contains("ShiversSortExec", "sortOrder");
  }

  @Test
  void mergeCostIsWhatWasDone() {
    assertThat(mergeCost("SELECT id FROM range(0, 2000, 1, 1) SORT BY 2 * id")).isZero();
    assertThat(
            mergeCost(
                "SELECT id FROM range(0, 2000, 1, 1) SORT BY if(id = 9, null, array(hash(id)))"))
        .isGreaterThan(2000 * 5);
  }

  private long mergeCost(String text) {
    Dataset<Row> query = sql.sql(text);
    query.collectAsList();
    return Plans.nodes(query, ShiversSortExec.class).get(0).longMetric("mergeCost").value();
  }

  @Test
  void reportsItsMetricsAndCanBeCollectedTwice() {
    Dataset<Row> query = sql.sql("SELECT id % 500 AS k FROM range(0, 2000, 1, 1) SORT BY k");
    List<Row> first = query.collectAsList();
    ShiversSortExec node = Plans.nodes(query, ShiversSortExec.class).get(0);
    assertThat(node.longMetric("numOutputRows").value()).isEqualTo(2000);
    assertThat(node.longMetric("naturalRuns").value()).isEqualTo(4);
    assertThat(node.longMetric("builtRuns").value()).isZero();
    assertThat(node.longMetric("mergeBound").value()).isEqualTo(4000);
    // Each merge finds its least and greatest keys in place.
    assertThat(node.longMetric("mergeCost").value()).isEqualTo(4000 - 2 - 2 - 4);
    assertThat(node.longMetric("spills").value()).isZero();
    assertThat(node.longMetric("peakMemory").value()).isGreaterThan(2000 * 16);
    assertThat(query.collectAsList()).isEqualTo(first);
  }

  @Test
  void aSessionCanTurnItOffAndOnAgain() {
    assertThat(sql.conf().get(SWITCH)).isEqualTo("shivers");
    sql.sql("SET " + SWITCH + "=spark");
    assertThat(Plans.nodes(sql.sql(SORT), SortExec.class)).hasSize(1);
    assertThat(Plans.nodes(spark.session().sql(SORT), SortExec.class)).isEmpty();
    sql.sql("SET " + SWITCH + "=shivers");
    assertThat(Plans.nodes(sql.sql(SORT), ShiversSortExec.class)).hasSize(1);
    assertThat(sql.conf().get(SWITCH)).isEqualTo("shivers");
    assertThatThrownBy(() -> sql.sql("SET " + SWITCH + "=shiver"))
        .hasMessageContaining("is \"shiver\"; use \"shivers\" or \"spark\"");
  }

  @Test
  void aJobsPropertyOverridesTheApplicationsSetting() {
    assertThat(spark.onStock(() -> sql.sql(SORT).collectAsList())).hasSize(1000);
    assertThat(spark.onSqlSorts(() -> sql.sql(SORT).collectAsList()).result()).hasSize(1000);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void exchangesAboveASortAreReused(boolean adaptive) {
    sql.conf().set("spark.sql.adaptive.enabled", adaptive);
    String ranked = "SELECT id, rank() OVER (PARTITION BY id % 5 ORDER BY id) AS r FROM range(100)";
    Dataset<Row> query =
        sql.sql("SELECT * FROM (%1$s) a JOIN (%1$s) b ON a.r = b.r".formatted(ranked));
    assertThat(spark.onSqlSorts(query::collectAsList).result()).hasSize(500);
    assertThat(Plans.nodes(query, ReusedExchangeExec.class))
        .anyMatch(reused -> reused.child().exists(node -> node instanceof ShiversSortExec));
  }

  @Test
  void skewedJoinsAreStillSplit() {
    sql.conf().set("spark.sql.adaptive.skewJoin.skewedPartitionThresholdInBytes", "1k");
    sql.conf().set("spark.sql.adaptive.advisoryPartitionSizeInBytes", "2k");
    Dataset<Row> query =
        sql.sql(
            "SELECT l.id FROM (SELECT id, if(id < 4900, 0, id) AS k FROM range(0, 5000, 1, 4)) l"
                + " JOIN range(5000) r ON l.k = r.id");
    assertThat(spark.onSqlSorts(query::collectAsList).result()).hasSize(5000);
    assertThat(Plans.nodes(query, SortMergeJoinExec.class).get(0).isSkewJoin()).isTrue();
  }

  @Test
  void aCachedSortRunsOnceAndKeepsItsOrder() {
    Dataset<Long> cached = sql.sql(SORT).as(Encoders.LONG()).cache();
    List<Long> expected = LongStream.range(0, 1000).map(id -> 999 - id).boxed().toList();
    assertThat(spark.onSqlSorts(cached::collectAsList).result()).isEqualTo(expected);
    Measured<List<Row>> again = LocalSpark.measure(() -> sql.sql(SORT).collectAsList());
    assertThat(again.result()).hasSize(1000);
    assertThat(again.count(SortMetric.ROWS)).isZero();
    cached.unpersist(true);
  }

  @Test
  void evaluatesAKeyOnceForEachRow() {
    UDF1<Long, String> key = id -> "same prefix " + (EVALUATIONS.incrementAndGet() % 10);
    sql.udf().register("counted", key, DataTypes.StringType);
    spark.onSqlSorts(
        () -> sql.sql("SELECT id FROM range(1000) SORT BY counted(id)").collectAsList());
    assertThat(EVALUATIONS).hasValue(1000);
  }

  @Test
  void sortsByHundredsOfColumns() {
    List<String> keys = IntStream.range(0, 300).mapToObj(i -> "int(id > " + i + ")").toList();
    String query = "SELECT 299 - id AS id FROM range(0, 300, 1, 1)";
    Dataset<Long> sorted =
        sql.sql("SELECT id FROM (" + query + ") SORT BY " + String.join(",", keys))
            .as(Encoders.LONG());
    assertThat(spark.onSqlSorts(sorted::collectAsList).result())
        .isEqualTo(LongStream.range(0, 300).boxed().toList());
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aJoinThatStopsEarlyFreesItsSorters(boolean codegen) {
    sql.conf().set("spark.sql.codegen.wholeStage", codegen);
    JavaRDD<Long> heldAtEnd =
        joinOfSizes(10, 50_000)
            .mapPartitions(
                rows -> {
                  rows.forEachRemaining(row -> {});
                  assertThat(rows.hasNext()).isFalse();
                  return List.of(
                          TaskContext.get().taskMemoryManager().getMemoryConsumptionForThisTask())
                      .iterator();
                });
    assertThat(spark.onSqlSorts(heldAtEnd::collect).result()).isNotEmpty().containsOnly(0L);
  }

  @Test
  void oneTaskCanRunTheSameJoinTwiceSideBySide() {
    JavaRDD<Row> joined = joinOfSizes(3000, 2000);
    long matching =
        spark
            .onSqlSorts(
                () ->
                    joined
                        .zipPartitions(joined, (a, b) -> List.of(count(a) + count(b)).iterator())
                        .reduce(Long::sum))
            .result();
    assertThat(matching).isEqualTo(4000);
  }

  @Test
  void twoSortsFeedOneJoinWithMemoryForOne() {
    sql.conf().set("spark.sql.shuffle.partitions", 1);
    // Each side takes 18 of the 24 MB. The random term keeps the padding below the sorts.
    String side =
        "(SELECT id, repeat('x', 100) || id || int(rand(2)) AS pad"
            + " FROM range(0, 110000, 1, 2))";
    String query = "SELECT count(*), sum(int(l.pad = r.pad)) FROM %1$s l JOIN %1$s r USING (id)";
    Measured<Row> joined =
        spark.onSqlSorts(() -> sql.sql(query.formatted(side)).collectAsList().get(0));
    assertThat(joined.result().mkString(",")).isEqualTo("110000,110000");
    assertThat(joined.count(SortMetric.SPILLS)).isPositive();
  }

  private static long count(Iterator<Row> rows) {
    long count = 0;
    for (; rows.hasNext(); rows.next()) {
      count++;
    }
    return count;
  }

  private JavaRDD<Row> joinOfSizes(int left, int right) {
    return sql.sql("SELECT * FROM range(%d) JOIN range(%d) USING (id)".formatted(left, right))
        .javaRDD();
  }
}
