package io.shivers.examples.bench.job;

import static io.shivers.examples.bench.Fixtures.CACHE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shivers.examples.bench.Fixtures;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

@Tag("slow")
class SortJobsTest {
  private static final SparkSession SPARK = Fixtures.spark();

  /**
   * Delta Lake is not part of the build, the spilling jobs are the same work, and 2,000 tasks take
   * seconds at any scale.
   */
  static Stream<Named<Job>> jobs() {
    return Suites.sort(CACHE).stream()
        .filter(job -> !job.is(Job.Trait.DELTA))
        .filter(job -> !job.is(Job.Trait.SPILLS) && !job.description().contains("REPARTITION(2000"))
        .map(job -> Named.of(job.name(), job));
  }

  @ParameterizedTest
  @MethodSource("jobs")
  void aJobPassesItsCheckAndItsLimitHasTheSameRecords(Job job) throws Exception {
    Digest digest = check(job);

    assertThat(digest.records()).isGreaterThan(hasFewRows(job) ? 7 : 500);
    if (job.withoutSort() != null) {
      assertThat(job.withoutSort().check(SPARK)).isEqualTo(digest);
    }
  }

  @Test
  void rowsSortedByOnlyTheFirstKeyAreWrong() {
    String rows = "SELECT id % 3 AS a, id FROM range(0, 99, 1, 1) SORT BY a, id";
    Work work = new SqlWork(rows, List.of(), Order.WITHIN_PARTITIONS, List.of("a", "id DESC"));

    assertThatThrownBy(() -> work.check(SPARK)).isInstanceOf(WrongAnswer.class);
  }

  @Test
  void oneChangedCellIsWrong() {
    SqlWork right = unsorted("SELECT id, 'x' FROM range(99)");
    SqlWork wrong = unsorted("SELECT id, if(id = 50, 'y', 'x') FROM range(99)");

    assertThatThrownBy(() -> right.compare(SPARK, right.check(SPARK), wrong.check(SPARK)))
        .isInstanceOf(WrongAnswer.class)
        .hasMessageContaining("99 records with the checksum");
  }

  @Test
  void teraSortValidatesOrderAndContentOfItsFiles(@TempDir Path output) throws Exception {
    Job job = Suites.terasort(CACHE).get(0);
    Fixtures.generate(List.of(job));
    TeraSort sort = (TeraSort) job.work();
    byte[][] records = recordsIn(Path.of(sort.input().path()));
    Arrays.sort(records, Arrays::compareUnsigned);

    assertThat(validate(sort, records, output).records()).isEqualTo(20_000);
    records[7][99]++;
    assertThatThrownBy(() -> validate(sort, records, output))
        .hasMessageContaining("but the input has");
    records[7] = records[9];
    assertThatThrownBy(() -> validate(sort, records, output)).hasMessageContaining("out of order");
  }

  private static boolean hasFewRows(Job job) {
    return List.of("exchange-columns", "exchange-huge-rows", "top-100", "percentile-few", "collect")
        .contains(job.name());
  }

  private static Digest check(Job job) throws Exception {
    Fixtures.generate(List.of(job));
    job.work().prepare(SPARK);
    return (Digest) job.work().check(SPARK);
  }

  private static SqlWork unsorted(String sql) {
    return new SqlWork(sql, List.of(), Order.ANY, List.of());
  }

  private static byte[][] recordsIn(Path folder) throws IOException {
    ByteArrayOutputStream all = new ByteArrayOutputStream();
    try (DirectoryStream<Path> files = Files.newDirectoryStream(folder, "part-*")) {
      for (Path file : files) {
        Files.copy(file, all);
      }
    }
    byte[] bytes = all.toByteArray();
    byte[][] records = new byte[bytes.length / 100][];
    Arrays.setAll(records, i -> Arrays.copyOfRange(bytes, i * 100, i * 100 + 100));
    return records;
  }

  private static Digest validate(TeraSort sort, byte[][] records, Path output) throws IOException {
    ByteArrayOutputStream all = new ByteArrayOutputStream();
    Arrays.stream(records).forEach(all::writeBytes);
    Files.write(output.resolve("part-0"), all.toByteArray());
    return sort.validate(SPARK, new org.apache.hadoop.fs.Path(output.toString()));
  }
}
