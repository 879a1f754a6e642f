package io.shivers.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.external.task.SortMetric;
import io.shivers.spark.interop.Scala;
import io.shivers.spark.sql.ShiversSortExec;
import io.shivers.system.FaultyCodec.Fault;
import io.shivers.testing.Leftovers;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.LocalSpark.Measured;
import io.shivers.testing.MemoryHog;
import io.shivers.testing.Plans;
import io.shivers.testing.TaskTotals;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.LongStream;
import org.apache.spark.MapOutputTrackerMaster;
import org.apache.spark.SparkEnv;
import org.apache.spark.TaskContext;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.api.java.UDF1;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Descending$;
import org.apache.spark.sql.catalyst.expressions.NullsLast$;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.execution.exchange.ReusedExchangeExec;
import org.apache.spark.sql.execution.exchange.ShuffleExchangeExec;
import org.apache.spark.sql.types.DataTypes;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Map tasks make sorted runs when reducers would spill, and reducers merge them stably. */
@Tag("every-version")
@ParameterizedClass(name = "off heap: {0}")
@ValueSource(booleans = {false, true})
class MapSideRunsTest {
  private static final int ROWS = 200_000;

  /** Four map tasks, whose rows take more than the pool of 16 MB. */
  private static final String TABLE =
      """
      (SELECT id, nullif(hash(id) %% 3000, 0) AS n, 'item/' || abs(hash(id, 1) %% 5000) AS s,
        named_struct('a', hash(id, 2) %% 9 / 2, 'b', cast(hash(id, 3) %% 99 AS decimal(25, 1))) AS t,
        repeat('x', if(id %% 49999 = 0, 100000, 0)) AS pad FROM range(0, %d, 1, 4))"""
          .formatted(ROWS);

  private static LocalSpark spark;
  @Parameter boolean offHeap;

  @BeforeParameterizedClassInvocation
  static void start(boolean offHeap) {
    spark =
        new LocalSpark(
            LocalSpark.withMemory(
                16,
                "spark.master=local[2,2]",
                FaultyCodec.SETTING,
                "spark.io.encryption.enabled=" + offHeap,
                "spark.memory.offHeap.enabled=" + offHeap,
                "spark.memory.offHeap.size=16m",
                "spark.memory.storageFraction=0",
                "spark.buffer.pageSize=256k",
                "spark.sql.shuffle.partitions=2",
                "spark.sql.adaptive.coalescePartitions.enabled=false",
                "spark.sql.adaptive.enabled=" + !offHeap));
  }

  @AfterParameterizedClassInvocation
  static void stop() {
    spark.close();
  }

  @AfterEach
  void nothingIsLeft() {
    FaultyCodec.disarm();
    Leftovers.assertNone(spark);
  }

  /** Local blocks are fetched in the order of their map tasks, so ties are in the order of id. */
  @ParameterizedTest
  @ValueSource(strings = {"ORDER BY n DESC NULLS FIRST", "DISTRIBUTE BY s SORT BY s, t DESC"})
  void rowsAreInStocksOrderAndTiesInTheInputs(String order) {
    String query = "SELECT * FROM " + TABLE + order;
    Measured<Long> run = spark.onShivers(() -> hashInOrder(query));
    assertThat(run.count(SortMetric.FETCHED_RUNS)).isGreaterThan(8);
    assertThat(run.result()).isEqualTo(spark.onStock(() -> hashInOrder(query + ", id")));
  }

  @Test
  void aRetryAfterAFaultOnEitherSideGivesTheRightAnswer() {
    String query = "SELECT * FROM " + TABLE + " ORDER BY s";
    Measured<Long> run = spark.onShivers(() -> hashInOrder(query));
    assertThat(run.count(SortMetric.FETCHED_RUNS)).isPositive();
    long steps = FaultyCodec.steps();
    for (int fifth = 1; fifth < 5; fifth += 3) {
      FaultyCodec.arm(steps * fifth / 5, offHeap ? Fault.IO_ERROR : Fault.KILL);
      assertThat(hashInOrder(query)).isEqualTo(run.result());
      assertThat(FaultyCodec.hasFired()).isTrue();
    }
  }

  @Test
  void bothSidesGiveTheirMemoryBack() {
    UDF1<Long, Long> squeeze =
        id -> {
          if (id % 50_000 == 40_000) {
            new MemoryHog(TaskContext.get()).squeeze();
          }
          return id;
        };
    spark
        .session()
        .udf()
        .register(
            "squeeze",
            org.apache.spark.sql.functions.udf(squeeze, DataTypes.LongType).asNondeterministic());
    String query =
        "SELECT squeeze(id), n, s, t FROM (SELECT squeeze(id) AS id, n, s, t FROM "
            + TABLE
            + " ORDER BY n)";
    Measured<Long> run = spark.onSqlSorts(() -> hashInOrder(query));
    assertThat(run.count(SortMetric.FETCHED_RUNS)).isPositive();
    assertThat(run.count(SortMetric.SPILLS)).isPositive();
    assertThat(run.result())
        .isEqualTo(
            spark.onStock(
                () -> hashInOrder("SELECT id, n, s, t FROM " + TABLE + " ORDER BY n, id")));
  }

  @Test
  void anExchangeThatTwoSortsShareMakesNoRuns() {
    String query =
        "WITH e AS (SELECT * FROM "
            + TABLE
            + " DISTRIBUTE BY n) (SELECT * FROM e SORT BY n$) UNION ALL (SELECT * FROM e SORT BY s$)";
    Dataset<Row> both = spark.session().sql(query.replace("$", ""));
    Measured<Long> run = spark.onShivers(() -> hashInOrder(both));
    assertThat(Plans.nodes(both, ReusedExchangeExec.class)).hasSize(1);
    assertThat(run.count(SortMetric.FETCHED_RUNS)).isZero();
    assertThat(run.result())
        .isEqualTo(spark.onStock(() -> hashInOrder(query.replace("$", ", id"))));
  }

  /** The same holds when adaptive execution removes the sort, or a subquery reuses the exchange. */
  @Test
  void anotherSortTakesTheRunsAsPlainRows() {
    Dataset<Row> byText =
        spark.session().sql("SELECT * FROM " + TABLE + " DISTRIBUTE BY n SORT BY s");
    assertThat(spark.onShivers(() -> hashInOrder(byText)).count(SortMetric.FETCHED_RUNS))
        .isPositive();
    ShiversSortExec sort = Plans.nodes(byText, ShiversSortExec.class).get(0);
    SortOrder byId =
        new SortOrder(
            sort.output().head(), Descending$.MODULE$, NullsLast$.MODULE$, Scala.seq(List.of()));

    Measured<Long> run =
        spark.onShivers(
            () ->
                hashInOrder(
                    new ShiversSortExec(Scala.seq(List.of(byId)), false, sort.child()).execute()));

    assertThat(run.count(SortMetric.FETCHED_RUNS)).isZero();
    assertThat(run.result())
        .isEqualTo(
            spark.onStock(
                () -> hashInOrder("SELECT * FROM " + TABLE + " DISTRIBUTE BY n SORT BY id DESC")));
  }

  @Test
  void rowsThatOnlyCompressBesideTheirNeighboursStayUnsorted() {
    String query =
        "SELECT hash(id) AS k, id DIV 50 AS g, base64(unhex(sha2(string(id DIV 50), 512))) FROM range(0, 150000, 1, 2) DISTRIBUTE BY g SORT BY k";
    TaskTotals ours = TaskTotals.of(spark, () -> spark.onShivers(() -> hashInOrder(query)));
    TaskTotals stock = TaskTotals.of(spark, () -> spark.onStock(() -> hashInOrder(query)));
    assertThat(ours.shuffledBytes).isLessThanOrEqualTo(stock.shuffledBytes);
  }

  @Test
  void theSchedulerIsToldAboutStocksSizes() {
    Supplier<Long> reported =
        () -> {
          Dataset<Row> query =
              spark.session().sql("SELECT * FROM " + TABLE + " DISTRIBUTE BY s SORT BY s");
          hashInOrder(query);
          ShuffleExchangeExec exchange = Plans.nodes(query, ShuffleExchangeExec.class).get(0);
          MapOutputTrackerMaster tracker =
              (MapOutputTrackerMaster) SparkEnv.get().mapOutputTracker();
          return LongStream.of(
                  tracker.getStatistics(exchange.shuffleDependency()).bytesByPartitionId())
              .sum();
        };
    Measured<Long> run = spark.onShivers(reported::get);
    long stock = spark.onStock(reported);
    assertThat(run.count(SortMetric.FETCHED_RUNS)).isPositive();
    assertThat(run.result()).isBetween(stock * 3 / 4, stock * 3 / 2);
  }

  private static long hashInOrder(String query) {
    return hashInOrder(spark.session().sql(query));
  }

  private static long hashInOrder(Dataset<Row> query) {
    return hashInOrder(query.queryExecution().toRdd());
  }

  /** Hashes the rows' bytes in their order, whatever the bounds of their partitions. */
  private static long hashInOrder(RDD<InternalRow> rows) {
    return rows.toJavaRDD().map(InternalRow::hashCode).collect().stream()
        .mapToLong(hash -> hash)
        .reduce(0, (all, hash) -> all * 1_000_003 + hash);
  }
}
