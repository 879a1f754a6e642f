package io.shivers.system;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import com.esotericsoftware.kryo.Kryo;
import io.shivers.external.task.SortMetric;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.LocalSpark.Measured;
import io.shivers.testing.Thresholds;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.commons.io.FileUtils;
import org.apache.spark.HashPartitioner;
import org.apache.spark.serializer.KryoRegistrator;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import scala.Tuple2;

/** Spark's settings keep their meaning, and none changes an answer. */
@Tag("slow")
class SettingsTest {
  private static final int ROWS = 4000;
  private static final List<SortJob> JOBS =
      List.of(
          SortJob.SORT_BY_KEY,
          SortJob.REDUCE_BY_KEY,
          SortJob.PARTITION_BY,
          SortJob.SQL_ORDER_BY,
          SortJob.SQL_EXCHANGE,
          SortJob.SQL_ROUND_ROBIN);
  private static final Map<SortJob, SortJob.Answer> STOCK = new EnumMap<>(SortJob.class);

  private static LocalSpark spark;

  /** Without auto-reset, Kryo's records refer to earlier ones and cannot be moved. */
  public static final class NoAutoReset implements KryoRegistrator {
    @Override
    public void registerClasses(Kryo kryo) {
      kryo.setAutoReset(false);
    }
  }

  @BeforeAll
  static void askStock() {
    try (LocalSpark stock = new LocalSpark()) {
      JOBS.forEach(job -> STOCK.put(job, stock.onStock(() -> job.run(stock.session(), ROWS, 2))));
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "spark.io.compression.codec=zstd spark.io.encryption.enabled=true",
        "spark.io.compression.codec=snappy spark.kryo.registrator="
            + "io.shivers.system.SettingsTest$NoAutoReset",
        "spark.io.compression.codec=lzf spark.kryo.registrationRequired=true"
            + " spark.shivers.sort.policy=powersort spark.shivers.merge.policy=natural",
        "spark.shuffle.compress=false spark.shuffle.spill.compress=false"
            + " spark.memory.offHeap.enabled=true spark.memory.offHeap.size=32m"
            + " spark.shuffle.checksum.enabled=false",
      })
  void answersMatchStockWhileSpilling(String settings) {
    Thresholds.shrinkExchangeBuffers();
    try (LocalSpark started = start(settings)) {
      for (SortJob job : JOBS) {
        if (job == SortJob.PARTITION_BY && settings.contains("NoAutoReset")) {
          continue; // The route of such a shuffle is all Spark's.
        }
        assertThat(job.runSpilling(started, ROWS, 2)).as("%s", job).isEqualTo(STOCK.get(job));
      }
    } finally {
      Thresholds.restore();
    }
  }

  @Test
  void aSorterSpillsAtTheSizeThreshold() {
    long threshold = 256 << 10;
    int rows = 40_000;
    try (LocalSpark started =
        start(
            LocalSpark.SPILL_AFTER
                + Integer.MAX_VALUE
                + " spark.shuffle.spill.maxSizeInBytesForSpillThreshold=256k")) {
      for (SortJob job : List.of(SortJob.SORT_BY_KEY, SortJob.PARTITION_BY, SortJob.SQL_ORDER_BY)) {
        Supplier<SortJob.Answer> answer = () -> job.run(started.session(), rows, 2);
        Measured<SortJob.Answer> run =
            started.onShivers(job.hasSqlSort() ? () -> withSpillingSort(started, answer) : answer);
        assertThat(run.result().lines()).as("lines of %s", job).isEqualTo(rows);
        assertThat(run.count(SortMetric.SPILLS)).as("spills of %s", job).isPositive();
        // A buffer grows in steps, so it may pass the threshold by one of them.
        assertThat(run.count(SortMetric.SPILLED_MEMORY_BYTES) / run.count(SortMetric.SPILLS))
            .as("bytes in a spill of %s", job)
            .isBetween(threshold / 2, 3 * threshold);
      }
    }
  }

  private static <T> T withSpillingSort(LocalSpark started, Supplier<T> job) {
    Measured<T> sorts = started.onSqlSorts(job);
    assertThat(sorts.count(SortMetric.SPILLS)).as("spills of the SQL sort").isPositive();
    return sorts.result();
  }

  /** With fast merge, a partition would be a compressed stream for each spill, not one in all. */
  @Test
  void withoutFastMergeSpilledMapOutputIsCompressedAsStocksIs() throws IOException {
    try (LocalSpark started =
        start(
            "spark.shuffle.unsafe.fastMergeEnabled=false spark.cleaner.referenceTracking=false")) {
      Supplier<SortJob.Answer> job = () -> SortJob.PARTITION_BY.run(started.session(), ROWS, 2);
      Measured<SortJob.Answer> run = started.onShivers(job);
      assertThat(run.count(SortMetric.SPILLS)).isPositive();
      assertThat(run.result()).isEqualTo(started.onStock(job));
      assertThat(dataHashes(started, 0))
          .isNotEmpty()
          .containsExactlyInAnyOrderElementsOf(dataHashes(started, 1));
    }
  }

  private static List<Integer> dataHashes(LocalSpark started, int shuffleId) throws IOException {
    List<Integer> hashes = new ArrayList<>();
    for (Path file : started.localFiles("shuffle_" + shuffleId + "_")) {
      if (file.toString().endsWith(".data")) {
        hashes.add(Arrays.hashCode(Files.readAllBytes(file)));
      }
    }
    return hashes;
  }

  @ParameterizedTest(name = "encrypted: {0}")
  @ValueSource(booleans = {false, true})
  void filesHoldRecordsInTheClearOnlyWithoutEncryption(boolean encrypted) {
    try (LocalSpark started =
        start(
            "spark.master=local[1] spark.shuffle.compress=false spark.shuffle.spill.compress=false"
                + " spark.io.encryption.enabled="
                + encrypted)) {
      spark = started;
      for (SortJob job : JOBS) {
        // An earlier job's map output must not answer for this one's.
        spark.localFiles("shuffle_").forEach(file -> FileUtils.deleteQuietly(file.toFile()));
        // Files are searched when the first row comes out: spills exist then, for the jobs that
        // sort last, and map output for all.
        List<String> found =
            job.lines(spark.session(), ROWS, 2)
                .mapPartitions(
                    lines -> {
                      if (lines.hasNext()) {
                        lines.next();
                      }
                      return Stream.of("temp_", "shuffle_")
                          .filter(
                              kind -> spark.localFiles(kind).stream().anyMatch(SettingsTest::leaks))
                          .iterator();
                    })
                .collect();
        if (encrypted) {
          assertThat(found).as("%s", job).isEmpty();
        } else {
          boolean sortsLast = job.isSql() ? job.hasSqlSort() : job != SortJob.PARTITION_BY;
          assertThat(found).as("%s", job).contains(sortsLast ? "temp_" : "shuffle_");
        }
      }
      assertThat(spillsOfAMapTaskLeak()).isNotEqualTo(encrypted);
    }
  }

  /** Searches the map side's spills as its last record goes in. */
  private static boolean spillsOfAMapTaskLeak() {
    return spark
        .context()
        .parallelize(Stream.iterate(0, n -> n + 1).limit(ROWS).toList(), 1)
        .mapToPair(
            n -> {
              boolean leaks =
                  n == ROWS - 1 && spark.temporaryFiles().stream().anyMatch(SettingsTest::leaks);
              return new Tuple2<>(SortJob.MARKER + n, leaks);
            })
        .partitionBy(new HashPartitioner(5))
        .values()
        .reduce(Boolean::logicalOr);
  }

  private static boolean leaks(Path file) {
    try {
      return Files.readString(file, ISO_8859_1).contains(SortJob.MARKER);
    } catch (IOException deletedMeanwhile) {
      return false;
    }
  }

  private static LocalSpark start(String settings) {
    String common =
        String.join(" ", LocalSpark.KRYO, SortJob.FEW_BYPASS, LocalSpark.SPILL_AFTER + 400);
    return new LocalSpark((common + " spark.sql.shuffle.partitions=2 " + settings).split(" "));
  }
}
