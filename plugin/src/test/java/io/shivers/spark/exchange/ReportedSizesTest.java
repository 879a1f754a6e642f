package io.shivers.spark.exchange;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.external.task.SortMetric;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.MemorySqueeze;
import java.util.Collections;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The scheduler is told about stock's sizes, and the same ones whatever memory is free. */
@ParameterizedClass(name = "{0}")
@ValueSource(strings = {"lz4", "zstd"})
class ReportedSizesTest {
  private static final String SERIES =
      "timestamp_seconds(1700000000 + id) AS ts, 'sensor-7' AS name, 20 + id DIV 5000 % 3 AS degrees";

  private static LocalSpark spark;

  @Parameter String codec;

  /** A map stage's sizes as told, and the bytes that it really wrote. */
  private record Sizes(List<Long> told, long written) {
    long total() {
      return told.stream().mapToLong(size -> size).sum();
    }
  }

  @BeforeParameterizedClassInvocation
  static void start(String codec) {
    spark =
        new LocalSpark(
            LocalSpark.withMemory(
                256,
                MemorySqueeze.PLUGINS,
                "spark.master=local[1]",
                "spark.io.compression.codec=" + codec,
                "spark.buffer.pageSize=256k",
                // Spills of map output obey spark.shuffle.compress, not this.
                "spark.shuffle.spill.compress=false",
                "spark.sql.adaptive.enabled=false"));
  }

  @AfterParameterizedClassInvocation
  static void stop() {
    spark.close();
  }

  static Stream<Arguments> tables() {
    String lateNoise = columns("if(id < 40000, id + %1$d, xxhash64(id, %1$d)) AS c%1$d");
    return Stream.of(
        Arguments.of("a time series by range", "REPARTITION_BY_RANGE(200, ts)", "id, " + SERIES),
        Arguments.of(
            "a time series by day", "REPARTITION(200, day)", "id, id DIV 86400 AS day, " + SERIES),
        Arguments.of(
            "a null key", "REPARTITION(200, k)", "id, if(id % 100 = 0, id, null) AS k, " + SERIES),
        Arguments.of("one row, repeated", "REPARTITION(5, k)", "id % 2 AS k, 'text', 2.5D"),
        Arguments.of(
            "repeated rows", "REPARTITION(20, c0)", columns("xxhash64(id %% 3000, %1$d) AS c%1$d")),
        Arguments.of("regular, then random", "REPARTITION(200, id)", "id, " + lateNoise),
        Arguments.of(
            "regular, then random, by range", "REPARTITION_BY_RANGE(20, id)", "id, " + lateNoise),
        Arguments.of(
            "random, then repeated",
            "REPARTITION(4, c0)",
            columns("xxhash64(if(id < 40000, id, id %% 4000), %1$d) AS c%1$d")),
        Arguments.of(
            "a constant key among regular ones",
            "REPARTITION(20, k)",
            "if(id % 10 = 0, id, 0) AS k, if(id % 10 = 0, id * 3, 0)"),
        Arguments.of(
            "one partition of random text",
            "REPARTITION(9, k)",
            "id % 9 AS k, if(id % 9 = 0, sha2(string(id), 256), repeat('x', 64))"),
        Arguments.of(
            "a hot key whose rows repeat",
            "REPARTITION(200, k)",
            "if(id % 10 = 0, id, null) AS k, "
                + columns("hash(if(id %% 10 = 0, id, id %% 50), %1$d) AS c%1$d")),
        Arguments.of(
            "sparse rows that repeat",
            "REPARTITION(200, c0)",
            columns("xxhash64(id %% 10000, %1$d) AS c%1$d") + ", int(null)".repeat(40)),
        Arguments.of("constant rows", "REPARTITION(1)", "1, 2, 3, 4, 5, 6"),
        Arguments.of("more partitions than files", "REPARTITION(500, id)", "id, " + SERIES));
  }

  private static String columns(String pattern) {
    return IntStream.range(0, 4).mapToObj(pattern::formatted).collect(Collectors.joining(", "));
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("tables")
  @Tag("slow")
  void theTotalAndTheLargestPartitionAreWithinAFactorOfTwo(
      String name, String hint, String columns) {
    Sizes stock = spark.onStock(() -> sizes(hint, columns, 300_000));
    Sizes ours = spark.onShuffles(() -> sizes(hint, columns, 300_000)).result();
    long largest = Collections.max(stock.told());
    assertThat(ours.total()).as("total").isBetween(stock.total() / 2, stock.total() * 2);
    assertThat(Collections.max(ours.told())).as("largest").isBetween(largest / 2, largest * 2);
    assertThat(ours.written()).as("bytes written").isLessThan(stock.written() * 103 / 100);
  }

  @ParameterizedTest
  @ValueSource(ints = {200, 3000})
  void sizesDoNotDependOnFreeMemory(int partitions) {
    Supplier<Sizes> job =
        () ->
            sizes(
                "REPARTITION(" + partitions + ", id)",
                "id, hash(id), xxhash64(id), " + SERIES,
                300_000);
    LocalSpark.Measured<Sizes> squeezed = spark.onShuffles(() -> MemorySqueeze.run(spark, 0, job));
    assertThat(squeezed.count(SortMetric.SPILLS) > 0).as("spilled").isEqualTo(partitions > 200);
    assertThat(squeezed.result()).isEqualTo(job.get());
  }

  /** With memory, these rows pass through an open stream for each partition, and without it not. */
  @Test
  void sizesOfALargeMapTaskDoNotDependOnFreeMemory() {
    Supplier<Sizes> job =
        () -> sizes("REPARTITION(201, id)", "id, repeat('row ' || md5(string(id)), 20)", 80_000);
    LocalSpark.Measured<Sizes> squeezed = spark.onShuffles(() -> MemorySqueeze.run(spark, 0, job));
    LocalSpark.Measured<Sizes> roomy = spark.onShuffles(job);
    assertThat(squeezed.count(SortMetric.SPILLS)).isPositive();
    assertThat(squeezed.count(SortMetric.SPILLED_DISK_BYTES))
        .isLessThan(3 * roomy.result().written());
    assertThat(roomy.count(SortMetric.SPILLS)).isZero();
    assertThat(squeezed.result()).isEqualTo(roomy.result());
  }

  /** Runs only the map stage. */
  private static Sizes sizes(String hint, String columns, int rows) {
    Dataset<Row> query =
        spark
            .session()
            .sql(
                "SELECT /*+ %s */ * FROM (SELECT %s FROM range(0, %d, 1, 1))"
                    .formatted(hint, columns, rows));
    long[] told;
    try {
      told =
          spark
              .session()
              .sparkContext()
              .submitMapStage(Exchanges.of(query).shuffleDependency())
              .get()
              .bytesByPartitionId();
    } catch (Exception e) {
      throw new AssertionError(e);
    }
    return new Sizes(
        LongStream.of(told).boxed().toList(), Exchanges.metric(query, "shuffleBytesWritten"));
  }
}
