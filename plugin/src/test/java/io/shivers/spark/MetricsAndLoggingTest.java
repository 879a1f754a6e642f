package io.shivers.spark;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.external.task.SortContext;
import io.shivers.external.task.SortMetric;
import io.shivers.spark.config.Feature;
import io.shivers.spark.shuffle.entry.EntrySorter;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.LocalSpark.Measured;
import io.shivers.testing.NumberedRows;
import io.shivers.testing.Plans;
import io.shivers.testing.TaskTotals;
import java.lang.management.ManagementFactory;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.TimeoutException;
import java.util.stream.IntStream;
import javax.management.JMException;
import javax.management.ObjectName;
import org.apache.spark.SparkContext;
import org.apache.spark.SparkEnv;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.execution.exchange.ShuffleExchangeExec;
import org.apache.spark.status.api.v1.StageData;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import scala.math.Ordering$;

/** The user can see what the plugin did, and why it did not. */
class MetricsAndLoggingTest {
  private static LocalSpark spark;

  @AutoClose private final CapturedLog log = new CapturedLog();

  @BeforeAll
  static void start() {
    spark =
        new LocalSpark(
            "spark.metrics.conf=" + DocsConsistencyTest.ROOT.resolve("conf/metrics.properties"),
            LocalSpark.SPILL_AFTER + 300);
  }

  @AfterAll
  static void stop() {
    spark.close();
  }

  @Test
  void theStagePageShowsAShufflesFigures() throws TimeoutException {
    Measured<Long> sort = spark.onShivers(() -> SmallSorts.ofRdd(spark));
    StageData stage = lastStage();
    Map<String, Long> shown = new HashMap<>();
    stage.accumulatorUpdates().foreach(row -> shown.put(row.name(), Long.valueOf(row.value())));
    assertThat(shown)
        .containsEntry("shivers rows", (long) SmallSorts.ROWS)
        .containsEntry("shivers spills", 3L)
        .containsEntry("shivers merge passes", 1L)
        .containsEntry("shivers natural runs", sort.count(SortMetric.NATURAL_RUNS))
        .containsEntry("shivers merge cost", sort.count(SortMetric.MERGE_COST));
  }

  @ParameterizedTest(name = "SQL: {0}")
  @ValueSource(booleans = {false, true})
  void sparksOwnFiguresCountOurSpillsAndMemory(boolean sql) throws TimeoutException {
    Measured<Long> sort =
        spark.onShivers(() -> sql ? SmallSorts.ofSql(spark) : SmallSorts.ofRdd(spark));
    StageData stage = lastStage();
    assertThat(stage.diskBytesSpilled())
        .isPositive()
        .isEqualTo(sort.count(SortMetric.SPILLED_DISK_BYTES));
    assertThat(stage.memoryBytesSpilled())
        .isPositive()
        .isEqualTo(sort.count(SortMetric.SPILLED_MEMORY_BYTES));
    assertThat(stage.peakExecutionMemory())
        .isPositive()
        .isEqualTo(sort.count(SortMetric.PEAK_BYTES));
  }

  @Test
  void theMetricsTemplateExportsTheExecutorsTotals() throws JMException {
    long rows = gauge("rows");
    long spills = gauge("spills");
    SmallSorts.ofRdd(spark);
    assertThat(gauge("rows") - rows).isEqualTo(SmallSorts.ROWS);
    assertThat(gauge("spills") - spills).isEqualTo(3);
  }

  @Test
  void anOrderByCountsEachRowOnceAndShowsWhatItsExchangeDid() throws JMException {
    long rows = gauge("rows");
    long exchanged = gauge("exchangedRows");
    Dataset<Row> query = spark.session().sql("SELECT id FROM range(0, 1200, 1, 2) ORDER BY -id");

    query.collectAsList();

    assertThat(gauge("rows") - rows).isEqualTo(1200);
    assertThat(gauge("exchangedRows") - exchanged).isEqualTo(1200);
    Map<String, Long> shown = new HashMap<>();
    Plans.nodes(query, ShuffleExchangeExec.class)
        .get(0)
        .metrics()
        .foreach(metric -> shown.put(metric._2().name().get(), metric._2().value()));
    assertThat(shown)
        .containsEntry("rows written as columns", 1200L)
        .containsEntry("keys sampled from the whole input", 900L)
        .containsEntry("keys sampled from some rows", 0L);
    long stockBytes =
        TaskTotals.of(spark, () -> spark.onStock(query.select("*")::collectAsList)).shuffledBytes;
    assertThat(shown.get("shuffle bytes on stock Spark (estimate)"))
        .isBetween(stockBytes * 8 / 10, stockBytes * 12 / 10)
        .isGreaterThan(shown.get("shuffle bytes written"));
  }

  @Test
  void theLogWarnsOnceOfEachUnknownKey() {
    SparkSession session = spark.session().newSession();

    session.sql("SET spark.shivers.enabled=false");
    assertThat(log.lines())
        .singleElement()
        .asString()
        .startsWith("WARN spark.shivers.enabled is not a setting")
        .contains("spark.shuffle.sort.impl=spark");

    session.conf().set("spark.shivers.topn.enabled", "false");
    session.sql("SELECT 1");
    assertThat(log.lines())
        .hasSize(2)
        .last()
        .asString()
        .contains("spark.shivers.topn.enabled is not");
  }

  @Test
  void sortTimeCoversTheChunksThatAreSortedWhileRecordsArrive() {
    spark.inTask(
        task -> {
          long[] nanos = new long[2];
          Comparator<Integer> timed =
              (a, b) -> {
                long start = System.nanoTime();
                int order = Integer.compare(Integer.reverse(a), Integer.reverse(b));
                for (int i = 0; i < 20; i++) {
                  Thread.onSpinWait();
                }
                nanos[0] += System.nanoTime() - start;
                return order;
              };
          SortContext context =
              new SortContext(
                  task,
                  NumberedRows.settings(64, 1 << 30),
                  Feature.RDD.rowCheck(),
                  (metric, value) -> nanos[1] += metric == SortMetric.SORT_NANOS ? value : 0);
          try (EntrySorter sorter =
              EntrySorter.byKey(
                  context,
                  SparkEnv.get().serializer(),
                  Ordering$.MODULE$.comparatorToOrdering(timed))) {
            IntStream.range(0, 10_000).forEach(key -> sorter.insert(0, key, null));
          }
          assertThat(nanos[0]).as("time in the comparator").isPositive().isLessThan(nanos[1]);
        });
  }

  @Test
  void theLogHasALineForEachSpillAndMerge() {
    SmallSorts.ofRdd(spark);
    assertThat(log.lines())
        .map(line -> line.replaceAll("Task \\d+|[\\d.]+ [KM]iB", "_"))
        .containsExactly(
            "INFO _ spilling sort data of _ to disk (1 time(s) so far)",
            "INFO _ spilling sort data of _ to disk (2 time(s) so far)",
            "INFO _ spilling sort data of _ to disk (3 time(s) so far)",
            "INFO _ is merging 3 spills in 1 pass(es), reading at most 3 at once");
  }

  @Test
  void theLogSaysThatTheSwitchIsOff() {
    spark.onStock(() -> SmallSorts.ofSql(spark));
    assertOnlyReason("spark.shuffle.sort.impl is \"spark\"");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "spark.sql.optimizer.plannedWrite.enabled=false",
        "spark.sql.maxConcurrentOutputFileWriters=2"
      })
  void theLogSaysWhichSettingLeavesAWritesSortToSpark(String setting) {
    SparkSession session = spark.session().newSession();
    assertThat(rowsSortedByAWrite(session)).isEqualTo(99);
    assertThat(log.lines()).isEmpty();
    session.sql("SET " + setting);
    assertThat(rowsSortedByAWrite(session)).isZero();
    assertOnlyReason(setting.replace("=", " is "));
  }

  private static long rowsSortedByAWrite(SparkSession session) {
    return LocalSpark.measure(
            () -> {
              session
                  .sql("SELECT id, id % 3 AS p FROM range(0, 99, 1, 1)")
                  .write()
                  .mode("overwrite")
                  .partitionBy("p")
                  .json(spark.directory().resolve("written").toString());
              return session;
            })
        .count(SortMetric.ROWS);
  }

  private void assertOnlyReason(String reason) {
    assertThat(log.lines())
        .isNotEmpty()
        .allSatisfy(line -> assertThat(line).contains("keeps Spark's", reason));
  }

  /** Returns the latest stage, from the store that the UI and the history server show. */
  private static StageData lastStage() throws TimeoutException {
    SparkContext context = spark.session().sparkContext();
    context.listenerBus().waitUntilEmpty();
    int job = context.statusStore().jobsList(null).head().jobId();
    int[] stages = context.statusTracker().getJobInfo(job).get().stageIds();
    return context.statusStore().lastStageAttempt(IntStream.of(stages).max().orElseThrow());
  }

  private static long gauge(String name) throws JMException {
    String metric =
        "%s.driver.plugin.io.shivers.spark.ShiversPlugin.%s"
            .formatted(spark.session().sparkContext().applicationId(), name);
    ObjectName bean = new ObjectName("metrics:type=gauges,name=" + metric);
    return (Long) ManagementFactory.getPlatformMBeanServer().getAttribute(bean, "Value");
  }
}
