package io.shivers.spark.exchange;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.spark.batch.BatchedRows;
import io.shivers.spark.config.Feature;
import io.shivers.spark.exchange.partition.PartitionedRows;
import io.shivers.spark.exchange.range.RangeBatchPartitioner;
import io.shivers.spark.exchange.range.RangeBounds;
import io.shivers.spark.interop.Scala;
import io.shivers.spark.sql.RandomRows;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.Seeds;
import io.shivers.testing.TaskTotals;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.TreeSet;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.api.java.UDF1;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Ascending$;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BaseOrdering;
import org.apache.spark.sql.catalyst.expressions.Descending$;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.NullsFirst$;
import org.apache.spark.sql.catalyst.expressions.NullsLast$;
import org.apache.spark.sql.catalyst.expressions.RowOrdering;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.types.DataTypeUtils;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import scala.Tuple2;

/** A range exchange places rows by Spark's ordering, and samples no more than their keys need. */
@Tag("every-version")
class RangeExchangeTest {
  private static final int SEEDS = Integer.getInteger("seeds", 40);
  private static final int ROWS = 4000;
  private static final AtomicLong CALLS = new AtomicLong();

  private static LocalSpark spark;
  private static SparkSession sql;

  @BeforeAll
  static void start() {
    spark =
        new LocalSpark(
            "spark.sql.adaptive.enabled=false",
            LocalSpark.KRYO,
            // A task's metrics miss what a vectored read fetches.
            "spark.hadoop.parquet.hadoop.vectored.io.enabled=false");
    sql = spark.session();
    UDF1<Long, Long> counted =
        id -> {
          CALLS.incrementAndGet();
          return id;
        };
    sql.udf().register("counted", counted, DataTypes.LongType);
    sql.udf().register("unstable", functions.udf(counted, DataTypes.LongType).asNondeterministic());
    Dataset<Row> table =
        sql.range(0, ROWS, 1, 1)
            .selectExpr(
                "sha2(string(id), 512) || sha2(string(-id), 512) AS pad",
                "id",
                "hash(id) AS k",
                "named_struct('a', hash(id, 1), 'b', id) AS pair",
                "id % 2 AS p");
    for (String format : List.of("parquet", "orc")) {
      String path = spark.directory().resolve(format).toString();
      table.write().format(format).partitionBy("p").save(path);
      sql.read().format(format).load(path).createOrReplaceTempView(format + "_table");
    }
  }

  @AfterAll
  static void stop() {
    spark.close();
  }

  @Test
  void eachRowLandsWhereSparksOrderingPutsItAmongTheBounds() {
    spark.inTask(task -> IntStream.range(0, SEEDS).forEach(RangeExchangeTest::checkRandomKeys));
  }

  private static void checkRandomKeys(int seed) {
    Random random = Seeds.random(seed * 0x9E3779B97F4A7C15L);
    RandomRows generator = new RandomRows(random);
    StructType schema = new StructType();
    List<Supplier<Object>> columns = new ArrayList<>();
    if (seed % 10 == 0) {
      // These keys tie for longer than the search reads digits.
      schema = schema.add("long", DataTypes.StringType);
      columns.add(
          () -> UTF8String.fromString("x".repeat(random.nextInt(150, 250)) + random.nextInt(3)));
    }
    for (int i = 1 + random.nextInt(4); i > 0; i--) {
      DataType type = generator.nextType(2);
      boolean nullable = random.nextInt(4) > 0 || type.equals(DataTypes.NullType);
      schema = schema.add("c" + i, type, nullable);
      columns.add(generator.nextColumn(type, nullable));
    }
    List<Attribute> attributes = List.copyOf(Scala.list(DataTypeUtils.toAttributes(schema)));
    List<SortOrder> orders = new ArrayList<>();
    for (Attribute key : attributes) {
      orders.add(
          new SortOrder(
              key,
              random.nextBoolean() ? Ascending$.MODULE$ : Descending$.MODULE$,
              random.nextBoolean() ? NullsFirst$.MODULE$ : NullsLast$.MODULE$,
              Scala.seq(List.of())));
    }
    UnsafeProjection toUnsafe = UnsafeProjection.create(schema);
    List<UnsafeRow> rows =
        Stream.generate(() -> new GenericInternalRow(columns.stream().map(Supplier::get).toArray()))
            .limit(2500)
            .map(row -> toUnsafe.apply(row).copy())
            .toList();
    BaseOrdering oracle = RowOrdering.create(Scala.seq(orders), Scala.seq(attributes));
    TreeSet<UnsafeRow> distinct = new TreeSet<>(oracle);
    distinct.addAll(rows.subList(0, new int[] {0, 1, 2, 7, 7, 199, 199, 1999}[random.nextInt(8)]));
    // A bound that stands twice gives its key a partition of its own.
    List<UnsafeRow> bounds =
        distinct.stream()
            .flatMap(key -> Collections.nCopies(random.nextInt(5) == 0 ? 2 : 1, key).stream())
            .toList();

    PartitionedRows placed =
        new PartitionedRows(
            BatchedRows.of(
                Scala.<InternalRow>seq(rows).iterator(),
                attributes.size(),
                Feature.EXCHANGE.rowCheck()),
            new RangeBatchPartitioner(new RangeBounds(orders, attributes, bounds)),
            true);
    for (UnsafeRow row : rows) {
      int found = Collections.binarySearch(bounds, row, oracle);
      found = found < 0 ? found : bounds.lastIndexOf(bounds.get(found));
      if (!placed.hasNext()
          || !placed.next().equals(new Tuple2<>(found < 0 ? ~found : found, row))) {
        throw new AssertionError(
            "Seed %d: a row is misplaced for %s in %s".formatted(seed, orders, schema.toDDL()));
      }
    }
    assertThat(placed.hasNext()).isFalse();
  }

  /** A sample that takes every row leaves nothing to chance. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          1    | k                      | parquet_table
          200  | k                      | parquet_table
          201  | p DESC; pad            | orc_table
          2000 | pair.a                 | parquet_table WHERE id < 3000
          7    | p                      | parquet_table WHERE k > 0
          7    | pair DESC              | parquet_table WHERE p = 1 AND pad > '4'
          7    | nullif(k % 9, 0) DESC  | parquet_table WHERE id > (SELECT avg(id) FROM orc_table)
          7    | r                      | (SELECT rand(1) AS other, rand(2) AS r, pad FROM orc_table WHERE rand(3) < 0.5)
          7    | size                   | (SELECT pad, id + _metadata.file_size AS size FROM parquet.`$path`)
          7    | k                      | parquet_table WHERE k = id
          """,
      quoteCharacter = '"')
  void fromAFullSamplePartitionsAreStocks(int partitions, String keys, String source) {
    String query =
        "SELECT * FROM " + source.replace("$path", spark.directory().resolve("parquet").toString());
    Column[] orders =
        Stream.of(keys.split("; "))
            .map(
                key ->
                    key.endsWith(" DESC")
                        ? functions.expr(key.replace(" DESC", "")).desc()
                        : functions.expr(key))
            .toArray(Column[]::new);
    Supplier<List<List<UnsafeRow>>> job =
        () -> Exchanges.partitions(sql.sql(query).repartitionByRange(partitions, orders));
    sql.conf().set("spark.sql.execution.rangeExchange.sampleSizePerPartition", ROWS);
    try {
      List<List<UnsafeRow>> stock = spark.onStock(job);
      boolean isEmpty = stock.stream().allMatch(List::isEmpty);
      Exchanges.assertSame(isEmpty ? job.get() : spark.onShuffles(job).result(), stock);
    } finally {
      sql.conf().unset("spark.sql.execution.rangeExchange.sampleSizePerPartition");
    }
  }

  /** Most rows come from one map task, whose sample must weigh more. Both samples are random. */
  @Test
  void partitionsAreAsEvenAsStocks() {
    Supplier<Integer> largest =
        () -> {
          Dataset<Row> skewed =
              sql.sql("SELECT id FROM range(0, 160000, 1, 8) WHERE id < 20000 OR id % 40 = 0");
          List<List<UnsafeRow>> partitions =
              Exchanges.partitions(skewed.repartitionByRange(8, functions.col("id")));
          assertThat(partitions).hasSize(8);
          return partitions.stream().mapToInt(List::size).max().orElseThrow();
        };
    assertThat(spark.onShuffles(largest).result()).isLessThan(spark.onStock(largest) * 3 / 2);
  }

  @Test
  void theSampleComputesOnlyTheKeys() {
    String query = "SELECT k + 1 AS key, counted(id) FROM parquet_table ORDER BY key";
    assertThat(calls(query)).isEqualTo(ROWS);
    assertThat(spark.onStock(() -> calls(query))).isEqualTo(2L * ROWS);
  }

  @Test
  void theSampleReadsOnlyTheKeys() {
    // Making the RDD runs the sampling job and nothing else.
    Supplier<Long> read =
        () ->
            TaskTotals.of(
                    spark, () -> sql.table("parquet_table").orderBy("k").queryExecution().toRdd())
                .readBytes;
    assertThat(read.get()).isPositive().isLessThan(spark.onStock(read) / 4);
  }

  @Test
  void aNondeterministicFunctionRunsAsOftenAsInStock() {
    String query = "SELECT k, unstable(id) FROM parquet_table ORDER BY k";
    assertThat(calls(query)).isPositive().isEqualTo(spark.onStock(() -> calls(query)));
  }

  @Test
  void observedMetricsAreStocks() {
    Supplier<String> observed =
        () -> {
          Dataset<Row> query =
              sql.table("parquet_table")
                  .observe("seen", functions.expr("count(*)"), functions.expr("max(pad)"))
                  .orderBy("k");
          assertThat(query.collectAsList()).hasSize(ROWS);
          return query.queryExecution().observedMetrics().apply("seen").toString();
        };
    assertThat(spark.onShuffles(observed).result()).isEqualTo(spark.onStock(observed));
  }

  /** A line is malformed only in the columns that are parsed, so fewer would keep more lines. */
  @Test
  void aTextFileIsSampledWithAllItsColumns() throws IOException {
    Path file = spark.directory().resolve("lines.csv");
    Files.write(
        file, IntStream.range(0, 200).mapToObj(k -> k + "," + (k < 150 ? "bad" : "1")).toList());
    Supplier<List<List<UnsafeRow>>> job =
        () ->
            Exchanges.partitions(
                sql.read()
                    .schema("k int, v int")
                    .option("mode", "DROPMALFORMED")
                    .csv(file.toString())
                    .repartitionByRange(2, functions.col("k")));
    List<List<UnsafeRow>> ours = spark.onShuffles(job).result();
    assertThat(ours).map(List::size).containsExactly(25, 25);
    Exchanges.assertSame(ours, spark.onStock(job));
  }

  /** Without the array, Spark would choose the vectorized reader, which refuses this decimal. */
  @Test
  void theSampleUsesTheSameParquetReader() {
    String path = spark.directory().resolve("wider").toString();
    sql.sql("SELECT decimal(id) AS d, array(id) AS a FROM range(0, 99, 1, 1)")
        .write()
        .parquet(path);
    SparkSession session = sql.newSession();
    session.conf().set("spark.sql.parquet.enableNestedColumnVectorizedReader", false);
    Supplier<List<Row>> job =
        () ->
            session
                .read()
                .schema("d decimal(8, 0), a array<long>")
                .parquet(path)
                .orderBy("d")
                .collectAsList();
    assertThat(spark.onShuffles(job).result()).hasSize(99).isEqualTo(spark.onStock(job));
  }

  /** The key depends on the scan's partitions, which depend on its reading the bucket column. */
  @Test
  void theSampleOfABucketedTableHasTheSamePartitions() {
    sql.sql("SELECT id, -id AS other FROM range(0, 4000, 1, 1)")
        .write()
        .bucketBy(8, "id")
        .saveAsTable("buckets");
    SparkSession session = sql.newSession();
    session.conf().set("spark.sql.sources.bucketing.autoBucketedScan.enabled", false);
    Dataset<Row> numbered =
        session.sql("SELECT *, monotonically_increasing_id() AS n FROM buckets");
    assertThat(
            spark
                .onShuffles(
                    () -> Exchanges.partitions(numbered.repartitionByRange(4, functions.col("n"))))
                .result())
        .hasSize(4)
        .allMatch(rows -> rows.size() > 500);
  }

  /** The rows of a columnar batch lack accessors that a lambda calls, as for a TIME in a struct. */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "transform(parts, x -> x.t)",
        "transform(parts, x -> x)",
        "filter(parts, x -> x.n > 3).t",
        "parts"
      })
  void keysAreComputedFromUnsafeRows(String key) {
    SparkSession session = sql.newSession();
    boolean hasTime = org.apache.spark.package$.MODULE$.SPARK_VERSION().compareTo("4.1") > 0;
    session.conf().set("spark.sql.timeType.enabled", true);
    String path = spark.directory().resolve("times").toString();
    String value =
        hasTime ? "make_time(int(id % 24), int(id % 60), 0)" : "make_dt_interval(int(id))";
    session
        .sql(
            "SELECT id, array(named_struct('t', "
                + value
                + ", 'n', id)) AS parts FROM range(0, 99, 1, 1)")
        .write()
        .mode("ignore")
        .parquet(path);
    Supplier<List<List<UnsafeRow>>> job =
        () -> Exchanges.partitions(session.read().parquet(path).orderBy(functions.expr(key)));
    Exchanges.assertSame(spark.onShuffles(job).result(), spark.onStock(job));
  }

  @Test
  void theSameInputGetsTheSameBounds() {
    Supplier<List<List<UnsafeRow>>> job =
        () ->
            Exchanges.partitions(
                sql.table("parquet_table").repartitionByRange(3, functions.col("k")));
    Exchanges.assertSame(spark.onShuffles(job).result(), job.get());
  }

  private static long calls(String query) {
    CALLS.set(0);
    sql.sql(query).queryExecution().toRdd().count();
    return CALLS.get();
  }
}
