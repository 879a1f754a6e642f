package io.shivers.spark.exchange;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.external.task.SortMetric;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.Plans;
import java.util.List;
import java.util.function.Function;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.execution.FileSourceScanExec;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.adaptive.AQEShuffleReadExec;
import org.apache.spark.sql.execution.adaptive.ShuffleQueryStageExec;
import org.apache.spark.sql.execution.exchange.ReusedExchangeExec;
import org.apache.spark.sql.execution.exchange.ShuffleExchangeExec;
import org.apache.spark.sql.execution.joins.BroadcastHashJoinExec;
import org.apache.spark.sql.execution.joins.SortMergeJoinExec;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Adaptive execution plans around the plugin's exchange as it does around Spark's. */
@Tag("every-version")
class AdaptiveExchangeTest {
  /** Columns make these rows several times smaller than Spark's format does. */
  private static final String COMPACT =
      "(SELECT id, id % 100 AS a, id * 3 AS b, 'item/' || id % 10 AS s FROM range(0, 40000, 1, 2))";

  private static LocalSpark spark;
  private SparkSession sql;

  /** One query, after it has run both ways. */
  private record Runs(Dataset<Row> ours, Dataset<Row> stock) {
    <T> List<T> both(Function<Dataset<Row>, T> property) {
      return List.of(property.apply(ours), property.apply(stock));
    }
  }

  @BeforeAll
  static void start() {
    spark =
        new LocalSpark(
            "spark.sql.autoBroadcastJoinThreshold=-1",
            "spark.sql.adaptive.coalescePartitions.parallelismFirst=false",
            "spark.sql.adaptive.coalescePartitions.minPartitionSize=1");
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
  @ValueSource(strings = {"DISTRIBUTE BY id", "ORDER BY a, id"})
  void smallerBlocksAreCoalescedIntoAboutAsManyPartitions(String clause) {
    sql.conf().set("spark.sql.shuffle.partitions", 60);
    sql.conf().set("spark.sql.adaptive.advisoryPartitionSizeInBytes", "80k");
    Runs runs = run("SELECT * FROM " + COMPACT + " " + clause);
    List<Long> bytes = runs.both(query -> Exchanges.metric(query, "shuffleBytesWritten"));
    assertThat(bytes.get(0)).isLessThan(bytes.get(1) / 2);
    List<Integer> partitions = runs.both(query -> reads(query).get(0).partitionSpecs().size());
    assertThat(partitions.get(1)).isBetween(5, 30);
    assertThat(partitions.get(0))
        .isBetween(partitions.get(1) * 3 / 4, partitions.get(1) * 4 / 3 + 1);
  }

  /** The hot key's rows compress far better than the others, in either format. */
  @Test
  void eachPartitionIsReportedAtAboutStocksSize() {
    sql.conf().set("spark.sql.shuffle.partitions", 10);
    Runs runs =
        run(
            "SELECT * FROM (SELECT if(id % 5 = 0, id, 0) AS k, if(id % 5 = 0, hash(id), 0) AS v FROM range(0, 200000, 1, 1)) DISTRIBUTE BY k");
    long[] ours =
        Plans.nodes(runs.ours(), ShuffleQueryStageExec.class)
            .get(0)
            .mapStats()
            .get()
            .bytesByPartitionId();
    long[] stock =
        Plans.nodes(runs.stock(), ShuffleQueryStageExec.class)
            .get(0)
            .mapStats()
            .get()
            .bytesByPartitionId();
    for (int partition = 0; partition < 10; partition++) {
      assertThat(ours[partition]).isBetween(stock[partition] * 2 / 3, stock[partition] * 3 / 2);
    }
  }

  /** The skewed partition is over the threshold only in Spark's format. */
  @Test
  void aSkewedPartitionIsSplit() {
    sql.conf().set("spark.sql.adaptive.skewJoin.skewedPartitionThresholdInBytes", "100k");
    sql.conf().set("spark.sql.adaptive.advisoryPartitionSizeInBytes", "50k");
    Runs runs =
        run(
            "SELECT * FROM (SELECT id AS n, if(id < 39000, 0, id) AS k FROM range(0, 40000, 1, 4)) JOIN range(0, 40000, 100) ON k = id");
    assertThat(Exchanges.metric(runs.ours(), "shuffleBytesWritten")).isLessThan(100 << 10);
    assertThat(
            runs.both(
                query -> reads(query).stream().anyMatch(AQEShuffleReadExec::hasSkewedPartition)))
        .containsOnly(true);
  }

  @Test
  void aSideThatTurnsOutSmallIsBroadcastAndTheOtherIsReadLocally() {
    sql.conf().set("spark.sql.adaptive.autoBroadcastJoinThreshold", "10k");
    Runs runs =
        run(
            "SELECT * FROM "
                + COMPACT
                + " JOIN (SELECT id * 2 AS k FROM range(9000) WHERE id % 90 = 0) ON id = k");
    assertThat(runs.both(query -> Plans.nodes(query, BroadcastHashJoinExec.class).size()))
        .containsOnly(1);
    assertThat(
            runs.both(
                query -> reads(query).stream().filter(AQEShuffleReadExec::isLocalRead).count()))
        .containsOnly(2L);
  }

  @Test
  void aSideThatIsSmallOnlyAsColumnsIsNotBroadcast() {
    sql.conf().set("spark.sql.adaptive.autoBroadcastJoinThreshold", "400k");
    Runs runs = run("SELECT * FROM %1$s l JOIN %1$s r ON l.id = r.b".formatted(COMPACT));
    assertThat(Exchanges.metric(runs.ours(), "shuffleBytesWritten")).isLessThan(400 << 10);
    assertThat(runs.both(query -> Plans.nodes(query, SortMergeJoinExec.class).size()))
        .containsOnly(1);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void equalExchangesAreReusedAndOthersAreNot(boolean adaptive) {
    sql.conf().set("spark.sql.adaptive.enabled", adaptive);
    String side = "(SELECT /*+ REPARTITION_BY_RANGE(%d, id) */ id FROM range(100))";
    Runs runs =
        run(String.join(" UNION ALL ", side.formatted(2), side.formatted(2), side.formatted(3)));
    assertThat(runs.both(query -> Plans.nodes(query, ReusedExchangeExec.class).size()))
        .containsOnly(1);
  }

  /** The range exchange samples a scan that waits for the pruning subquery. */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void partitionsOfATableArePrunedDynamically(boolean adaptive) {
    sql.conf().set("spark.sql.adaptive.enabled", adaptive);
    String path = spark.directory().resolve("facts").toString();
    sql.sql("SELECT id, string(id) AS s, id % 4 AS p FROM range(0, 400, 1, 1)")
        .write()
        .mode("ignore")
        .partitionBy("p")
        .parquet(path);
    sql.read().parquet(path).createOrReplaceTempView("facts");
    Runs runs =
        run(
            "SELECT /*+ BROADCAST(d) */ * FROM (SELECT /*+ REPARTITION_BY_RANGE(3, id) */ * FROM facts)"
                + " JOIN (SELECT /*+ REPARTITION(2) */ int(id) AS k FROM range(4) WHERE id * 2 = 2) d ON p = k");
    assertThat(
            runs.both(
                query ->
                    Plans.nodes(query, FileSourceScanExec.class)
                        .get(0)
                        .longMetric("numPartitions")
                        .value()))
        .containsOnly(1L);
  }

  @Test
  void aSessionsSwitchTurnsEveryKindOfExchangeOff() {
    sql.sql("SET " + LocalSpark.SWITCH + "=spark");
    Dataset<Row> query =
        sql.range(99)
            .repartition(3)
            .selectExpr("id", "rand(1) AS r")
            .groupBy("id")
            .sum("r")
            .orderBy("id");
    assertThat(LocalSpark.measure(query::collectAsList).count(SortMetric.ROWS)).isZero();
    assertThat(Plans.nodes(query, ShuffleExchangeExec.class))
        .map(SparkPlan::nodeName)
        .containsExactly("Exchange", "Exchange", "Exchange");
  }

  private Runs run(String query) {
    Runs runs = new Runs(sql.sql(query), sql.sql(query));
    assertThat(spark.onShuffles(() -> rowHashes(runs.ours())).result())
        .isEqualTo(spark.onStock(() -> rowHashes(runs.stock())));
    assertThat(Plans.nodes(runs.ours(), ShuffleExchangeExec.class))
        .map(SparkPlan::nodeName)
        .containsOnly("ShiversExchange");
    assertThat(Plans.nodes(runs.stock(), ShuffleExchangeExec.class))
        .map(SparkPlan::nodeName)
        .containsOnly("Exchange");
    return runs;
  }

  private static int[] rowHashes(Dataset<Row> query) {
    return query.collectAsList().stream().mapToInt(Row::hashCode).sorted().toArray();
  }

  private static List<AQEShuffleReadExec> reads(Dataset<Row> query) {
    return Plans.nodes(query, AQEShuffleReadExec.class);
  }
}
