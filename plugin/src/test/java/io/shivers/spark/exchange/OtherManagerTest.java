package io.shivers.spark.exchange;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assumptions.assumeThat;

import io.shivers.testing.LocalSpark;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.spark.ShuffleDependency;
import org.apache.spark.SparkConf;
import org.apache.spark.TaskContext;
import org.apache.spark.shuffle.BaseShuffleHandle;
import org.apache.spark.shuffle.ShuffleBlockResolver;
import org.apache.spark.shuffle.ShuffleHandle;
import org.apache.spark.shuffle.ShuffleManager;
import org.apache.spark.shuffle.ShuffleReadMetricsReporter;
import org.apache.spark.shuffle.ShuffleReader;
import org.apache.spark.shuffle.ShuffleWriteMetricsReporter;
import org.apache.spark.shuffle.ShuffleWriter;
import org.apache.spark.shuffle.sort.SortShuffleManager;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.api.java.UDF1;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.DataTypes;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Under another vendor's shuffle manager, the exchange still samples and partitions rows. */
@Tag("every-version")
class OtherManagerTest {
  private static final int ROWS = 3000;
  private static final AtomicLong CALLS = new AtomicLong();

  private static LocalSpark spark;

  /** Keeps every record as an object until the map task ends, as a foreign writer may. */
  public static final class Delegating implements ShuffleManager {
    private final SortShuffleManager delegate;

    public Delegating(SparkConf conf) {
      delegate = new SortShuffleManager(conf);
    }

    /** For a plain handle, Spark's writer buffers objects. */
    @Override
    public <K, V, C> ShuffleHandle registerShuffle(int id, ShuffleDependency<K, V, C> dependency) {
      return new BaseShuffleHandle<>(id, dependency);
    }

    @Override
    public <K, V> ShuffleWriter<K, V> getWriter(
        ShuffleHandle handle, long mapId, TaskContext task, ShuffleWriteMetricsReporter metrics) {
      return delegate.getWriter(handle, mapId, task, metrics);
    }

    @Override
    public <K, C> ShuffleReader<K, C> getReader(
        ShuffleHandle handle,
        int startMap,
        int endMap,
        int start,
        int end,
        TaskContext task,
        ShuffleReadMetricsReporter metrics) {
      return delegate.getReader(handle, startMap, endMap, start, end, task, metrics);
    }

    @Override
    public boolean unregisterShuffle(int id) {
      return delegate.unregisterShuffle(id);
    }

    @SuppressWarnings("MissingOverride") // Later Sparks declare it in another interface.
    public ShuffleBlockResolver shuffleBlockResolver() {
      return delegate.shuffleBlockResolver();
    }

    @Override
    public void stop() {
      delegate.stop();
    }
  }

  @BeforeAll
  static void start() {
    assumeThat(ShuffleManager.class.getMethods())
        .as("a Spark in which any manager can serve blocks")
        .anyMatch(method -> method.getName().equals("shuffleBlockResolver"));
    spark =
        new LocalSpark(
            "spark.shuffle.manager=" + Delegating.class.getName(),
            "spark.sql.adaptive.enabled=false",
            "spark.sql.execution.rangeExchange.sampleSizePerPartition=" + ROWS);
    UDF1<Long, String> counted =
        id -> {
          CALLS.incrementAndGet();
          return "item/" + id % 100;
        };
    spark.session().udf().register("counted", counted, DataTypes.StringType);
  }

  @AfterAll
  static void stop() {
    if (spark != null) {
      spark.close();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"REPARTITION(3)", "REPARTITION(3, k)", "REPARTITION_BY_RANGE(3, k)"})
  void partitionsAreStocksAndNoColumnIsComputedTwice(String hint) {
    String query =
        "SELECT /*+ %s */ hash(id) AS k, counted(id) FROM range(0, %d, 1, 2)".formatted(hint, ROWS);
    Dataset<Row> ours = spark.session().sql(query);
    CALLS.set(0);
    List<List<UnsafeRow>> partitions = Exchanges.partitions(ours);
    assertThat(CALLS).hasValue(ROWS);
    assertThat(Exchanges.of(ours).nodeName()).isEqualTo("ShiversExchange");
    Exchanges.assertSame(
        partitions, spark.onStock(() -> Exchanges.partitions(spark.session().sql(query))));
  }
}
