package io.shivers.spark.exchange;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.external.task.SortMetric;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.LocalSpark.Measured;
import io.shivers.testing.RowChecksum;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.api.java.UDF1;
import org.apache.spark.sql.api.java.UDF2;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.execution.exchange.ShuffleExchangeExec;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataTypes;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** An exchange gives each partition stock's rows in stock's order, for no more bytes. */
@Tag("every-version")
class ExchangeTest {
  private static final int SPILL_ROWS = 10_000;

  /** Every row comes twice. The first argument gives the rows their order. */
  private static final String TABLE =
      "(SELECT n, if(n %% 7 = 0, null, 'item/' || n %% 300) AS s, array(n, 1) AS a,"
          + " cast(n AS decimal(30, 2)) AS d FROM (SELECT (%s) div 2 AS n FROM range(0, %d, 1, %d)))";

  /**
   * Where nothing can be saved, each block's end mark is extra: a byte, or a few after many rows.
   */
  private static final int END_MARK_BYTES = 2;

  private record Bytes(long ours, long stock) {}

  private static LocalSpark spark;

  @BeforeAll
  static void start() {
    spark =
        new LocalSpark(
            "spark.master=local[2,2]",
            LocalSpark.SPILL_AFTER + SPILL_ROWS,
            "spark.cleaner.referenceTracking=false",
            "spark.sql.adaptive.enabled=false",
            "spark.sql.shuffle.orderIndependentChecksum.enabled=true");
  }

  @AfterAll
  static void stop() {
    spark.close();
  }

  /** Spark changes writers between 200 and 201 partitions. With no key, rows are dealt in turn. */
  @ParameterizedTest
  @ValueSource(strings = {"1", "1, s", "3", "200", "200, s, a", "201", "201, n", "2000"})
  void rowsAndFiguresAreStocks(String partitioning) {
    int maps = partitioning.startsWith("2000") ? 1 : 2;
    assertThat(
            matchesStock(partitioning, TABLE.formatted("id", 3000, maps)).count(SortMetric.SPILLS))
        .isZero();
  }

  /** Up to 200 partitions the writer has a file for each, like Spark's, and never spills. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {"3 | 0", "3, s | 0", "201 | 2", "201, s | 2"})
  void largeOutputAndSpillsChangeNothing(String partitioning, int spills) {
    assertThat(
            matchesStock(partitioning, TABLE.formatted("id", SPILL_ROWS * 5 / 2, 1))
                .count(SortMetric.SPILLS))
        .isEqualTo(spills);
  }

  @Test
  void rowsWithoutColumnsAndMapsWithoutRowsArrive() {
    Supplier<List<List<UnsafeRow>>> job =
        () ->
            Exchanges.partitions(
                spark
                    .session()
                    .range(0, 3000, 1, 3)
                    .where("id % 2000 < 1000")
                    .select(new Column[0])
                    .repartition(3));
    Exchanges.assertSame(spark.onShuffles(job).result(), spark.onStock(job));
  }

  @Test
  void aRetryWithItsInputInAnotherOrderDealsEachRowToTheSamePartition() {
    int rows = SPILL_ROWS * 3 / 2;
    UDF1<Long, Long> reversedOnRetry =
        id -> {
          boolean isRetry = TaskContext.get().attemptNumber() > 0;
          if (!isRetry && id == rows - 1) {
            throw new IllegalStateException("the first attempt fails");
          }
          return isRetry ? rows - 1 - id : id;
        };
    spark
        .session()
        .udf()
        .register(
            "reversed_on_retry",
            functions.udf(reversedOnRetry, DataTypes.LongType).asNondeterministic());
    Dataset<Row> retried = repartitioned("3", TABLE.formatted("reversed_on_retry(id)", rows, 1));
    Exchanges.assertSame(
        spark.onShuffles(() -> Exchanges.partitions(retried)).result(),
        spark.onStock(
            () -> Exchanges.partitions(repartitioned("3", TABLE.formatted("id", rows, 1)))));
  }

  /** Spark sees damage at the start of a compressed block as a fetch failure. */
  @Test
  void damagedMapOutputIsWrittenAgain() throws IOException {
    Dataset<Row> query = repartitioned("2, n", TABLE.formatted("id", 3000, 1));
    List<List<UnsafeRow>> expected = Exchanges.partitions(query);
    String prefix = "shuffle_" + Exchanges.of(query).shuffleDependency().shuffleId() + "_";
    Path data =
        spark.localFiles(prefix).stream()
            .filter(file -> file.toString().endsWith(".data"))
            .findAny()
            .orElseThrow();
    byte[] bytes = Files.readAllBytes(data);
    bytes[bytes.length / 4] ^= 1;
    Files.write(data, bytes);
    Measured<List<List<UnsafeRow>>> again = spark.onShuffles(() -> Exchanges.partitions(query));
    Exchanges.assertSame(again.result(), expected);
    assertThat(again.count(SortMetric.ROWS)).as("rows written again").isEqualTo(3000);
  }

  @ParameterizedTest(name = "{0}")
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
          a few rows for each partition | 2000 | 7000 | id, hash(id), 'item/' || id
          rows of megabytes             | 3    | 5    | id, repeat(sha2(string(id), 512), 20000)
          random bytes                  | 3    | 2000 | noise(id, 300)
          random bytes in large rows    | 3    | 40   | noise(id, 50000)
          random bytes in small blocks  | 200  | 1500 | noise(id, 64)
          repeated rows                 | 3    | 9000 | xxhash64(id % 40), noise(id % 40, 24), md5(string(id % 40)), hash(id % 40)
          one row, repeated             | 3    | 9000 | 1, 'text', 2.5D
          """)
  void noMoreBytesAreShuffledThanByStock(String name, int partitions, int rows, String columns) {
    Bytes written = bytes(partitions, rows, columns);
    assertThat(written.ours)
        .isLessThanOrEqualTo(written.stock + (long) END_MARK_BYTES * Math.max(partitions, 9));
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 40})
  @Tag("slow")
  void fiveHundredColumnsTakeNoMoreBytesThanInStock(int partitions) {
    String columns =
        IntStream.range(0, 500)
            .mapToObj(i -> "%s AS c%d".formatted(i % 5 == 0 ? "noise" : "id", i))
            .collect(Collectors.joining(", "));
    Bytes written =
        bytes(
            partitions,
            "(SELECT %s FROM (SELECT id, hash(id) AS noise FROM range(0, 200, 1, 1)))"
                .formatted(columns));
    assertThat(written.ours)
        .isLessThanOrEqualTo(written.stock + (long) END_MARK_BYTES * partitions);
  }

  /** Each flush has only a few of a partition's rows, so most repeats lie in other flushes. */
  @Test
  void rowsThatRepeatAcrossFlushesTakeAboutAsManyBytesAsInStock() {
    String columns =
        IntStream.range(0, 20)
            .mapToObj(i -> "hash(id % 2400, " + i + ")")
            .collect(Collectors.joining(", "));
    Supplier<Long> written =
        () -> {
          Dataset<Row> query =
              repartitioned(
                  "300, k", "(SELECT id % 2400 AS k, " + columns + " FROM range(0, 100000, 1, 1))");
          query.queryExecution().toRdd().toJavaRDD().map(row -> 0).collectPartitions(new int[] {0});
          return Exchanges.metric(query, "shuffleBytesWritten");
        };
    assertThat(spark.onShuffles(written).result()).isLessThan(spark.onStock(written) * 102 / 100);
  }

  @Test
  void ordinaryRowsTakeFarFewerBytes() {
    String columns =
        "id, hash(id) % 1000, 'customer/' || abs(hash(id, 1) % 5000), date_from_unix_date(19000 + hash(id, 2) % 365), md5(string(id))";
    Bytes written = bytes(4, 9000, columns);
    assertThat(written.ours).isLessThan(written.stock * 7 / 10);
  }

  private static Bytes bytes(int partitions, int rows, String columns) {
    return bytes(partitions, "(SELECT %s FROM range(0, %d, 1, 1))".formatted(columns, rows));
  }

  private static Bytes bytes(int partitions, String table) {
    UDF2<Long, Integer, byte[]> noise =
        (seed, length) -> {
          byte[] bytes = new byte[length];
          new SplittableRandom(seed).nextBytes(bytes);
          return bytes;
        };
    spark.session().udf().register("noise", noise, DataTypes.BinaryType);

    Supplier<Long> written =
        () -> {
          // A random key leaves repeated rows apart. Dealing them in turn would sort them first.
          Dataset<Row> query =
              spark.session().sql(table).repartition(partitions, functions.rand(1));
          query.queryExecution().toRdd().toJavaRDD().map(row -> 0).collectPartitions(new int[] {0});
          return Exchanges.metric(query, "shuffleBytesWritten");
        };
    return new Bytes(spark.onShuffles(written).result(), spark.onStock(written));
  }

  private static Measured<?> matchesStock(String partitioning, String table) {
    Dataset<Row> ours = repartitioned(partitioning, table);
    Dataset<Row> stock = repartitioned(partitioning, table);
    Measured<List<List<UnsafeRow>>> run = spark.onShuffles(() -> Exchanges.partitions(ours));
    Exchanges.assertSame(run.result(), spark.onStock(() -> Exchanges.partitions(stock)));
    assertThat(Exchanges.of(ours).nodeName()).isEqualTo("ShiversExchange");
    assertThat(Exchanges.of(stock)).isExactlyInstanceOf(ShuffleExchangeExec.class);
    for (String name :
        List.of("dataSize", "shuffleRecordsWritten", "recordsRead", "numPartitions")) {
      assertThat(Exchanges.metric(ours, name))
          .as(name)
          .isPositive()
          .isEqualTo(Exchanges.metric(stock, name));
    }
    assertThat(run.count(SortMetric.ROWS)).isEqualTo(Exchanges.metric(stock, "recordsRead"));
    assertThat(RowChecksum.ofFirstMap(Exchanges.of(ours).shuffleDependency().shuffleId()))
        .isEqualTo(RowChecksum.ofFirstMap(Exchanges.of(stock).shuffleDependency().shuffleId()));
    return run;
  }

  private static Dataset<Row> repartitioned(String partitioning, String table) {
    return spark
        .session()
        .sql("SELECT /*+ REPARTITION(%s) */ * FROM %s".formatted(partitioning, table));
  }
}
