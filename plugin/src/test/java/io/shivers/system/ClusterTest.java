package io.shivers.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.spark.ShiversPlugin;
import io.shivers.spark.deduplicate.ShiversDeduplicateExec;
import io.shivers.spark.window.ShiversGlobalWindowExec;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.Plans;
import io.shivers.testing.Results;
import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.stream.LongStream;
import org.apache.commons.io.FileUtils;
import org.apache.commons.lang3.ArrayUtils;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.function.MapPartitionsFunction;
import org.apache.spark.network.TransportContext;
import org.apache.spark.network.server.TransportServer;
import org.apache.spark.network.shuffle.ExternalBlockHandler;
import org.apache.spark.network.util.MapConfigProvider;
import org.apache.spark.network.util.TransportConf;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Encoders;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.api.java.UDF1;
import org.apache.spark.sql.execution.adaptive.AQEShuffleReadExec;
import org.apache.spark.sql.types.DataTypes;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import scala.Tuple2;

/**
 * A standalone cluster on loopback: executors in JVMs of their own, which have the plugin only as
 * an application's jar, and fetch blocks over the network.
 */
@Timeout(300)
@Tag("forked")
class ClusterTest {
  private static final int ROWS = 20_000;
  private static final List<SortJob> JOBS =
      List.of(
          SortJob.SORT_BY_KEY,
          SortJob.REDUCE_BY_KEY,
          SortJob.SQL_EXCHANGE,
          SortJob.SQL_ROUND_ROBIN,
          SortJob.SQL_ORDER_BY);
  private static final Map<SortJob, SortJob.Answer> STOCK = new EnumMap<>(SortJob.class);

  @TempDir static Path scratch;
  private static String jars;

  @BeforeAll
  static void prepare() throws Exception {
    Deployment.installSpark();
    jars =
        Deployment.jar(ShiversPlugin.class, scratch)
            + ","
            + Deployment.jar(ClusterTest.class, scratch);
    try (LocalSpark stock = new LocalSpark()) {
      JOBS.forEach(job -> STOCK.put(job, stock.onStock(() -> job.run(stock.session(), ROWS, 4))));
    }
  }

  @Test
  void survivesTheLossOfAnExecutorInMidShuffleWithUserClassPathFirst() throws Exception {
    try (LocalSpark spark = start("spark.executor.userClassPathFirst=true")) {
      Events events = runJobs(spark);
      String marker = scratch.resolve("halted").toString();
      List<String> lines =
          SortJob.SQL_ORDER_BY
              .lines(spark.session(), ROWS, 4)
              .map(
                  line -> {
                    if (line.contains("|777|") && new File(marker).createNewFile()) {
                      Runtime.getRuntime().halt(1);
                    }
                    return line;
                  })
              .collect();
      assertThat(SortJob.SQL_ORDER_BY.answer(lines)).isEqualTo(STOCK.get(SortJob.SQL_ORDER_BY));
      spark.session().sparkContext().listenerBus().waitUntilEmpty();
      assertThat(events.counts).containsEntry("executors removed", 1L);
    }
  }

  /** An executor halts in the last stage of each query, so map output is computed again. */
  @Test
  void rangesOfAWindowAndOfADominantKeySurviveTheLossOfAnExecutor() throws Exception {
    try (LocalSpark spark =
        start(
            "spark.sql.adaptive.coalescePartitions.enabled=true",
            "spark.sql.shuffle.partitions=8",
            "spark.sql.adaptive.advisoryPartitionSizeInBytes=300k")) {
      SparkSession sql = spark.session();
      Events events = new Events();
      sql.sparkContext().addSparkListener(events);
      String path = scratch.resolve("json").toString();
      sql.range(0, 150_000, 1, 4)
          .selectExpr("id", "if(id % 10 = 0, id, 70001) AS k", "md5(string(id % 90000)) AS s")
          .write()
          .json(path);
      sql.read().schema("id LONG, k LONG, s STRING").json(path).createOrReplaceTempView("t");

      sql.udf().register("halt_in_window", haltingOnce("window"), DataTypes.StringType);
      sql.udf().register("halt_in_key", haltingOnce("key"), DataTypes.StringType);
      String query =
          "SELECT id, halt_in_window(string(n)) FROM (SELECT id, row_number() OVER (ORDER BY s) AS n FROM"
              + " (SELECT s, max(id) AS id, max(string(k)) AS k FROM t GROUP BY s) WHERE k IS NOT NULL)";
      Dataset<Row> ranked = sql.sql(query);
      assertThat(Results.inOrder(ranked))
          .isEqualTo(spark.onStock(() -> Results.inOrder(sql.sql(query))));
      assertThat(Plans.nodes(ranked, ShiversGlobalWindowExec.class)).hasSize(1);
      assertThat(Plans.nodes(ranked, ShiversDeduplicateExec.class)).hasSize(1);

      Dataset<Row> ordered =
          sql.sql("SELECT * FROM t ORDER BY k").selectExpr("k", "id", "halt_in_key(s)");
      List<Row> rows = ordered.collectAsList();
      assertThat(Plans.nodes(ordered, AQEShuffleReadExec.class))
          .anyMatch(AQEShuffleReadExec::hasSkewedPartition);
      assertThat(rows.stream().map(row -> row.getLong(0)).toList()).isSorted();
      assertThat(rows.stream().mapToLong(row -> row.getLong(1)).sorted().toArray())
          .isEqualTo(LongStream.range(0, 150_000).toArray());

      sql.sparkContext().listenerBus().waitUntilEmpty();
      assertThat(events.counts).containsEntry("executors removed", 2L);
    }
  }

  /** Passes text on, and halts the first executor that runs it for a stage's second partition. */
  private static UDF1<String, String> haltingOnce(String name) {
    File marker = scratch.resolve("halted in " + name).toFile();
    return text -> {
      if (TaskContext.getPartitionId() == 1 && !marker.exists() && marker.createNewFile()) {
        Runtime.getRuntime().halt(1);
      }
      return text;
    };
  }

  @Test
  void worksWithTheShuffleServiceDynamicAllocationAndSpeculation() throws Exception {
    TransportConf transport = new TransportConf("shuffle", MapConfigProvider.EMPTY);
    ExternalBlockHandler blocks = new ExternalBlockHandler(transport, null);
    try (TransportContext network = new TransportContext(transport, blocks);
        TransportServer service = network.createServer("127.0.0.1", 0, List.of());
        TwoHosts cluster = new TwoHosts(scratch);
        LocalSpark spark =
            start(
                "spark.master=" + cluster.masterUrl(),
                "spark.shuffle.service.enabled=true",
                "spark.shuffle.service.port=" + service.getPort(),
                "spark.dynamicAllocation.enabled=true",
                "spark.dynamicAllocation.initialExecutors=2",
                "spark.speculation=true",
                "spark.speculation.quantile=0.5",
                "spark.speculation.efficiency.enabled=false")) {
      Events events = runJobs(spark);

      // The first attempt at a task that sorts and then writes map output waits for its twin.
      File twinStarted = scratch.resolve("twin").toFile();
      List<String> lines =
          SortJob.SQL_ORDER_BY
              .lines(spark.session(), ROWS, 4)
              .mapPartitionsToPair(
                  sorted -> {
                    List<Tuple2<String, Integer>> pairs = new ArrayList<>();
                    awaitTwin(twinStarted);
                    sorted.forEachRemaining(line -> pairs.add(new Tuple2<>(line, 1)));
                    return pairs.iterator();
                  })
              .reduceByKey(Integer::sum, 2)
              .flatMap(pair -> Collections.nCopies(pair._2(), pair._1()).iterator())
              .collect();
      assertThat(SortJob.SQL_ORDER_BY.answer(lines).contentHash())
          .isEqualTo(STOCK.get(SortJob.SQL_ORDER_BY).contentHash());
      assertThat(twinStarted).exists();

      // So does the first attempt at a map task of an exchange.
      File exchangeTwinStarted = scratch.resolve("exchange twin").toFile();
      MapPartitionsFunction<Long, Long> waiting =
          ids -> {
            awaitTwin(exchangeTwinStarted);
            return ids;
          };
      assertThat(
              spark
                  .session()
                  .range(0, ROWS, 1, 2)
                  .mapPartitions(waiting, Encoders.LONG())
                  .repartition(2)
                  .collectAsList()
                  .stream()
                  .sorted()
                  .toList())
          .isEqualTo(LongStream.range(0, ROWS).boxed().toList());
      assertThat(exchangeTwinStarted).exists();
      assertThat(events.counts).doesNotContainKey("failed tasks");
      assertThat(blocks.getAllMetrics().getMetrics().get("blockTransferRateBytes"))
          .extracting("count")
          .isNotEqualTo(0L);
    }
  }

  /** Holds up a stage's first task until a speculative attempt at it has started. */
  private static void awaitTwin(File started) throws IOException, InterruptedException {
    if (TaskContext.getPartitionId() == 0 && TaskContext.get().attemptNumber() > 0) {
      FileUtils.touch(started);
    }
    while (TaskContext.getPartitionId() == 0 && !started.exists()) {
      Thread.sleep(5);
    }
  }

  private static Events runJobs(LocalSpark spark) throws Exception {
    Events events = new Events();
    spark.session().sparkContext().addSparkListener(events);
    for (SortJob job : JOBS) {
      events.counts.keySet().removeIf(name -> name.endsWith("spills"));
      assertThat(job.run(spark.session(), ROWS, 4)).as("%s", job).isEqualTo(STOCK.get(job));
      spark.session().sparkContext().listenerBus().waitUntilEmpty();
      assertThat(events.counts.get(job.hasSqlSort() ? "spills" : "shivers spills"))
          .as("spills of %s", job)
          .isPositive();
    }
    assertThat(events.counts.get("remote bytes")).isPositive();
    return events;
  }

  private static LocalSpark start(String... more) {
    String[] common = {
      "spark.master=local-cluster[2,1,1024]",
      "spark.jars=" + jars,
      "spark.executor.extraJavaOptions=-XX:TieredStopAtLevel=1",
      "spark.shuffle.readHostLocalDisk=false",
      "spark.shuffle.io.maxRetries=0",
      "spark.scheduler.minRegisteredResourcesRatio=1",
      "spark.scheduler.maxRegisteredResourcesWaitingTime=120s",
      "spark.cores.max=2",
      "spark.sql.adaptive.coalescePartitions.enabled=false",
      LocalSpark.KRYO,
      SortJob.FEW_BYPASS,
      LocalSpark.SPILL_AFTER + 1500
    };
    return new LocalSpark(ArrayUtils.addAll(common, more));
  }
}
