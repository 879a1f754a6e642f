package io.shivers.spark.shuffle;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shivers.external.task.SortMetric;
import io.shivers.spark.shuffle.serializer.QuickKryoSerializer;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.Plans;
import io.shivers.testing.RowChecksum;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.HashPartitioner;
import org.apache.spark.ShuffleDependency;
import org.apache.spark.SparkEnv;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.rdd.RDD;
import org.apache.spark.serializer.Serializer;
import org.apache.spark.shuffle.BaseShuffleHandle;
import org.apache.spark.shuffle.ShuffleHandle;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.execution.exchange.ShuffleExchangeExec;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import scala.Tuple2;

/**
 * Map output has Spark's checksums, metrics and life cycle. It has Spark's bytes too, unless it
 * comes from the plugin's exchange.
 */
@Tag("every-version")
@Tag("overview")
class MapOutputTest {
  private static final String SWITCH = "spark.shuffle.sort.impl";
  private static final int ROWS = 3000;

  private static LocalSpark spark;

  @BeforeAll
  static void start() {
    spark =
        new LocalSpark(
            "spark.master=local[2,2]",
            LocalSpark.KRYO,
            LocalSpark.SPILL_AFTER + 1000,
            "spark.shuffle.compress=false",
            "spark.cleaner.referenceTracking=false",
            "spark.sql.adaptive.enabled=false",
            "spark.sql.shuffle.orderIndependentChecksum.enabled=true");
  }

  @AfterAll
  static void stop() {
    spark.close();
  }

  @Test
  void theExchangeInsideALimitIsSparksOwn() {
    Supplier<ShuffleDependency<?, ?, ?>> shuffle =
        () -> {
          RDD<?> rows =
              spark
                  .session()
                  .sql("SELECT * FROM range(0, 90, 1, 2) WHERE id < 45 LIMIT 40")
                  .queryExecution()
                  .toRdd();
          assertThat(rows.count()).isEqualTo(40);
          while (!(rows.dependencies().head() instanceof ShuffleDependency)) {
            rows = rows.dependencies().head().rdd();
          }
          return (ShuffleDependency<?, ?, ?>) rows.dependencies().head();
        };
    assertThat(shuffle.get().shuffleHandle()).isNotInstanceOf(ShiversShuffleHandle.class);
  }

  @Test
  void aKryoShuffleUsesTheQuickSerializer() {
    assertThat(serializerInTasks(dependency(pairs().partitionBy(new HashPartitioner(300)))))
        .isInstanceOf(QuickKryoSerializer.class);
  }

  private static Serializer serializerInTasks(ShuffleDependency<?, ?, ?> dependency) {
    ShuffleHandle stock = ShiversShuffleHandle.open(dependency.shuffleHandle()).delegateHandle();
    return ((BaseShuffleHandle<?, ?, ?>) stock).dependency().serializer();
  }

  /** Nothing is compressed here, so only the block format can notice. */
  @Test
  void aTruncatedOrDamagedBlockOfColumnsFailsThePluginsExchange() throws IOException {
    Dataset<Row> query =
        spark.session().sql("SELECT /*+ REPARTITION(2, id) */ id FROM range(0, 100, 1, 1)");
    RDD<?> rows = query.queryExecution().toRdd();
    assertThat(rows.count()).isEqualTo(100);
    int shuffleId = exchange(query).shuffleDependency().shuffleId();
    Path data =
        files(shuffleId).stream()
            .filter(file -> file.toString().endsWith(".data"))
            .findAny()
            .orElseThrow();
    byte[] intact = Files.readAllBytes(data);
    byte[] damaged = intact.clone();
    damaged[damaged.length / 4] ^= 1;
    Files.write(data, damaged);
    assertThatThrownBy(rows::count).hasMessageContaining("A shuffle block is corrupt");
    Files.write(data, intact);
    // The first cut takes only the end mark, and leaves every row whole.
    for (int cut = 0; cut < 2; cut++) {
      truncateLastBlock(shuffleId);
      assertThatThrownBy(rows::count).hasMessageContaining("A shuffle block is truncated");
    }
  }

  /** Stock Spark takes such a block for complete, and loses the record. */
  @Test
  void aBlockThatEndsInsideARecordFailsAKryoShuffle() throws IOException {
    JavaPairRDD<Integer, String> reduced = pairs().reduceByKey(String::concat, 2);
    assertThat(spark.onShivers(reduced::count).result()).isEqualTo(500);
    truncateLastBlock(shuffleId(reduced));
    assertThatThrownBy(reduced::count).hasMessageContaining("Buffer underflow");
  }

  /** Takes a byte off a map's last block, whose end is the last offset in the index file. */
  private static void truncateLastBlock(int shuffleId) throws IOException {
    Path index =
        files(shuffleId).stream()
            .filter(file -> file.toString().endsWith(".index"))
            .findAny()
            .orElseThrow();
    ByteBuffer offsets = ByteBuffer.wrap(Files.readAllBytes(index));
    int last = offsets.limit() - Long.BYTES;
    Files.write(index, offsets.putLong(last, offsets.getLong(last) - 1).array());
  }

  private static List<Object> describe(Dataset<Row> query) {
    int rows = query.collectAsList().hashCode();
    ShuffleExchangeExec exchange = exchange(query);
    int id = exchange.shuffleDependency().shuffleId();
    List<Long> metrics =
        Stream.of("dataSize", "shuffleBytesWritten", "shuffleRecordsWritten", "recordsRead")
            .map(name -> exchange.longMetric(name).value())
            .toList();
    assertThat(metrics).allMatch(value -> value > 0);
    return List.of(rows, metrics, contents(id), RowChecksum.ofFirstMap(id));
  }

  private static ShuffleExchangeExec exchange(Dataset<Row> query) {
    return Plans.nodes(query, ShuffleExchangeExec.class).get(0);
  }

  @Test
  void anRddsFilesMatchStocksAndGoWithTheirShuffle() {
    Supplier<Integer> shuffle =
        () -> {
          JavaPairRDD<Integer, String> shuffled = pairs().partitionBy(new HashPartitioner(300));
          assertThat(shuffled.coalesce(1).count()).isEqualTo(ROWS);
          return shuffleId(shuffled);
        };
    LocalSpark.Measured<Integer> run = spark.onShivers(shuffle);
    assertThat(run.count(SortMetric.ROWS)).isEqualTo(ROWS);
    int ours = run.result();
    assertThat(contents(ours)).isEqualTo(contents(spark.onStock(shuffle)));
    SparkEnv.get().shuffleManager().unregisterShuffle(ours);
    assertThat(files(ours)).isEmpty();
  }

  @Test
  void aFetchFailureRerunsTheMapStage() throws IOException {
    JavaPairRDD<Integer, String> reduced = pairs().reduceByKey(String::concat, 2);
    List<Tuple2<Integer, String>> first = spark.onShivers(reduced::collect).result();
    for (Path file : files(shuffleId(reduced))) {
      Files.delete(file);
    }
    assertThat(spark.onShivers(reduced::collect).result()).isEqualTo(first);
    assertThat(files(shuffleId(reduced))).hasSize(3);
  }

  @Test
  void aShuffleKeepsTheImplementationThatItWasRegisteredWith() {
    JavaPairRDD<Integer, String> ours = pairs().reduceByKey(String::concat, 2);
    JavaPairRDD<Integer, String> stock = pairs().reduceByKey(String::concat, 2);
    shuffleId(ours);
    spark.onStock(() -> shuffleId(stock));
    assertThat(LocalSpark.measure(stock::count).count(SortMetric.ROWS)).isZero();
    spark.context().setLocalProperty(SWITCH, "spark");
    try {
      assertThat(spark.onShivers(ours::count).result()).isEqualTo(500);
    } finally {
      spark.context().setLocalProperty(SWITCH, null);
    }
  }

  @Test
  void aPartitionerThatAnswersOutOfRangeIsNamed() {
    assertThatThrownBy(pairs().reduceByKey(new OffByOnePartitioner(2), String::concat)::count)
        .hasMessageContaining("The partitioner returned 2; it must return a number from 0 to 1");
  }

  private static JavaPairRDD<Integer, String> pairs() {
    return spark
        .context()
        .parallelize(IntStream.range(0, ROWS).boxed().toList(), 1)
        .mapToPair(n -> new Tuple2<>(n * 7 % 500, "v" + n));
  }

  private static int shuffleId(JavaPairRDD<?, ?> shuffled) {
    return dependency(shuffled).shuffleId();
  }

  private static ShuffleDependency<?, ?, ?> dependency(JavaPairRDD<?, ?> shuffled) {
    return (ShuffleDependency<?, ?, ?>) shuffled.rdd().dependencies().head();
  }

  private static List<Path> files(int shuffleId) {
    return spark.localFiles("shuffle_" + shuffleId + "_");
  }

  /** Returns a hash of each of a map's data, index and checksum files. */
  private static List<String> contents(int shuffleId) {
    assertThat(files(shuffleId)).hasSize(3);
    return hashes(shuffleId);
  }

  private static List<String> hashes(int shuffleId) {
    return files(shuffleId).stream()
        .map(file -> file.getFileName().toString().split("\\.")[1] + hash(file))
        .sorted()
        .toList();
  }

  private static int hash(Path file) {
    try {
      return Arrays.hashCode(Files.readAllBytes(file));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
