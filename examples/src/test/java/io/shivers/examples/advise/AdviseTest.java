package io.shivers.examples.advise;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.examples.Outcome;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.apache.hadoop.conf.Configuration;
import org.apache.spark.SparkConf;
import org.apache.spark.deploy.history.EventLogFileReader;
import org.apache.spark.io.CompressionCodec$;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Runs the command on the logs of real applications, as Spark wrote them and as they get passed on.
 */
class AdviseTest {
  private static final int ROWS = 100_000;

  @TempDir private static Path samples;

  /** The stock application's events, and what the command prints for them. */
  private static List<String> events;

  private static String advice;

  @TempDir private Path folder;

  @BeforeAll
  static void runSamples() throws Exception {
    SampleLogs.make(samples, ROWS);
    Path stock;
    try (Stream<Path> files = Files.walk(samples)) {
      stock =
          files
              .filter(file -> file.getFileName().toString().startsWith("events_"))
              .sorted()
              .findFirst()
              .orElseThrow();
    }
    org.apache.hadoop.fs.Path log = new org.apache.hadoop.fs.Path(stock.toUri());
    try (InputStream text =
        EventLogFileReader.openEventLog(log, log.getFileSystem(new Configuration()))) {
      events = new String(text.readAllBytes(), UTF_8).lines().toList();
    }
    advice = advise(stock.getParent()).out();
  }

  @Test
  void ranksWhatWouldGainAndSaysWhatWouldNot() throws IOException {
    // Fixed times make the estimates the same on any machine.
    List<String> timed =
        events.stream()
            .map(event -> event.replaceAll("(Run Time\":|write time\",\"Update\":\")\\d+", "$120"))
            .toList();
    String ranked = advise(Files.write(folder.resolve("app"), timed)).out();
    assertThat(ranked)
        .startsWith("1 application without the plugin")
        .containsPattern(
            "SQL \\d+: SELECT \\* FROM events ORDER BY url .* s +[\\d.]+ to [\\d.]+x\n")
        .containsPattern("job \\d+ \\(x2\\): sortByKey .* to [\\d.]+x\n")
        .containsPattern("stage \\d+: Range > Exchange .* 1.45 to 2.8\\dx")
        .containsOnlyOnce("sampling Range")
        .doesNotContain("note:");
    assertThat(ranked.strip()).containsPattern("max\\(md5\\(url.* no gain$");
  }

  @Test
  void estimatesTheGainOfAFixedLog() throws IOException {
    List<String> timed =
        events.stream()
            .map(event -> event.replaceAll("(Run Time\":)\\d+", "$1200"))
            .map(event -> event.replaceAll("((sort|write) time\",\"Update\":\")\\d+", "$120"))
            .toList();
    // Of 400 ms, the SQL sort saves its 40 and 0.24 of 100; the RDD sort, 0.7 of all.
    assertThat(advise(Files.write(folder.resolve("app"), timed)).out())
        .containsPattern("SORT BY -id +0.4 s .* 1.00 to 1.56x\n")
        .containsPattern("stage \\d+: sortByKey +0.4 s .* 2.36 to 4.70x\n");
  }

  @Test
  void sumsWhatSparkMeasured() throws Exception {
    Totals totals = read(samples).stock.totals;
    assertThat(totals.get(Measure.TASK_MILLIS)).isEqualTo(sum("Executor Run Time"));
    assertThat(totals.get(Measure.SPILLED_BYTES)).isPositive().isEqualTo(sum("Disk Bytes Spilled"));
    assertThat(totals.get(Measure.SORT_ROWS)).isEqualTo(3 * ROWS);
  }

  private static long sum(String metric) {
    return Pattern.compile('"' + metric + "\":(\\d+)")
        .matcher(String.join("", events))
        .results()
        .mapToLong(found -> Long.parseLong(found.group(1)))
        .sum();
  }

  @Test
  void showsWhatThePluginDid() throws Exception {
    Totals totals = read(samples).withPlugin.totals;
    assertThat(totals.get(Measure.ROWS)).isEqualTo(3 * ROWS);
    assertThat(totals.get(Measure.SPILLS)).isPositive();
    assertThat(AdviceTables.mergeRatio(totals)).isBetween(0.5, 1.5);
    assertThat(advise(samples).out())
        .contains(
            "1 application with the plugin",
            "ShiversSort (2 stages)",
            "RDD shuffle (1 stage)",
            "Stayed with Spark (1 time): Sort, because spark.shuffle.sort.impl is \"spark\".");
  }

  @Test
  void pairsTheQueriesOfTwoRuns() throws IOException {
    List<String> logs;
    try (Stream<Path> files = Files.list(samples)) {
      logs = files.map(Path::toString).sorted().toList();
    }
    Path report = folder.resolve("change.html");

    assertThat(
            Outcome.of(
                    "advise",
                    "--before",
                    logs.get(0),
                    "--after",
                    logs.get(1),
                    "--report",
                    report.toString())
                .out())
        .contains("without the plugin. After:", "sortByKey", "All paired queries")
        .containsPattern("ORDER BY url +[\\d.]+ s -> [\\d.]+ s +[\\d.]+x .* \\d+ -> \\d+")
        .doesNotContain("Only in");
    assertThat(report).content(UTF_8).contains("ORDER BY url");

    Path slower =
        Files.write(
            folder.resolve("slower"),
            events.stream()
                .map(
                    event ->
                        event.replaceAll("(Run Time\":\\d+)", "$10").replace("max(md5", "min(md5"))
                .toList());
    assertThat(Outcome.of("advise", "--before", logs.get(0), "--after", slower.toString()).out())
        .containsPattern("ORDER BY url .* 1.00x .* 0.10x")
        .containsPattern("Only in --before.*max\\(md5")
        .containsPattern("Only in --after.*min\\(md5");
    Path[] moved = {folder.resolve("5"), folder.resolve("6")};
    for (Path log : moved) {
      Files.write(
          log,
          events.stream()
              .map(event -> event.replace("events ORDER BY url", "at job.py:" + log.getFileName()))
              .toList());
    }
    assertThat(
            Outcome.of("advise", "--before", moved[0].toString(), "--after", moved[1].toString())
                .out())
        .contains("job.py:5")
        .doesNotContain("Only in");
    assertThat(Outcome.of("advise", "--before", samples.toString(), "--after", logs.get(1)).err())
        .contains("holds 2 applications");
  }

  @ParameterizedTest
  @ValueSource(strings = {"plain", "windows", "gzip", "lz4", "lzf", "snappy", "zstd"})
  void readsACopyUnderAnyName(String form) throws IOException {
    assertThat(advise(Files.write(folder.resolve("my log [1].txt"), encode(form, events))).out())
        .isEqualTo(advice);
  }

  @ParameterizedTest
  @ValueSource(strings = {"plain", "gzip", "lz4", "lzf", "snappy", "zstd"})
  void readsALogThatIsCutShort(String form) throws IOException {
    byte[] whole = encode(form, events);
    Outcome outcome =
        advise(
            Files.write(
                folder.resolve("app.inprogress"), Arrays.copyOf(whole, whole.length * 9 / 10)));
    assertThat(outcome.status()).isZero();
    assertThat(outcome.out())
        .contains("ORDER BY url", "app.inprogress is still being written, or was cut short");
  }

  @Test
  void aLogWithoutTasksGetsNoVerdict() throws IOException {
    assertThat(advise(Files.write(folder.resolve("app"), events.subList(0, 5))).out())
        .contains("No task ends in the log")
        .doesNotContain("Would not gain");
  }

  @Test
  void readsARollingLogInOrderAndNotesAGap() throws IOException {
    Path log = Files.createDirectory(folder.resolve("eventlog_v2_app"));
    try (ZipOutputStream download =
        new ZipOutputStream(Files.newOutputStream(folder.resolve("logs.zip")))) {
      for (int part = 11; part > 0; part--) {
        byte[] bytes =
            encode(
                "zstd", events.subList((part - 1) * events.size() / 11, part * events.size() / 11));
        Files.write(log.resolve("events_" + part + "_app.zstd"), bytes);
        download.putNextEntry(new ZipEntry("eventlog_v2_app/events_" + part + "_app.zstd"));
        download.write(bytes);
      }
    }
    assertThat(advise(log).out()).isEqualTo(advice);
    assertThat(advise(folder.resolve("logs.zip")).out()).isEqualTo(advice);
    Files.delete(log.resolve("events_5_app.zstd"));
    assertThat(advise(log).out()).contains("lacks the events just before events_6_app.zstd");
  }

  @Test
  void aLooseFileOfARollingLogHidesNoOtherLog() throws IOException {
    Files.write(folder.resolve("events_1_one"), events);
    Files.write(folder.resolve("events_1_two"), events);
    Files.write(folder.resolve("three"), events);
    assertThat(advise(folder).out()).startsWith("3 applications").doesNotContain("note:");
  }

  @Test
  void sortsThatNoPlanShowsStillCount() throws Exception {
    Path log =
        Files.write(
            folder.resolve("app"),
            events.stream().filter(event -> !event.contains("sparkPlanInfo")).toList());
    Totals planned = read(samples).stock.totals;
    for (Measure measure : List.of(Measure.SORT_MILLIS, Measure.EXCHANGE_ROWS)) {
      assertThat(read(log).stock.totals.get(measure)).isPositive().isEqualTo(planned.get(measure));
    }
  }

  @Test
  void namesAndSkipsWhatIsNoLog() throws IOException {
    Files.writeString(folder.resolve("data.json"), "{\"id\": 1}\n");
    Files.writeString(folder.resolve("list.json"), "[1]");
    Files.write(folder.resolve("picture.png"), new byte[] {(byte) 0x89, 'P', 'N', 'G', 0});
    Files.createFile(folder.resolve("empty"));
    Files.createDirectory(folder.resolve("old"));
    Outcome none = advise(folder);
    assertThat(none.status()).isOne();
    assertThat(none.err()).contains("found no event log");

    Files.write(folder.resolve("app"), events);
    Outcome one = advise(folder);
    assertThat(one.status()).isZero();
    assertThat(one.out())
        .startsWith(advice)
        .contains(
            "data.json is skipped: it is not a Spark event log",
            "list.json is skipped",
            "picture.png is skipped",
            "empty is skipped: it is empty",
            "old is skipped");
  }

  @Test
  void textFromTheLogStaysTextAndAReportIsNeverOverwritten() throws IOException {
    String name = "<script>x</script>\\u001b[2J\\n\\ud800";
    Path log =
        Files.write(
            folder.resolve("app"),
            events.stream()
                .map(
                    event ->
                        event
                            .replace("sample on stock Spark", name)
                            .replace("SELECT * FROM events", name))
                .toList());
    Path report = folder.resolve("report.html");
    assertThat(advise(log, "--report", report.toString()).out())
        .contains("<script>")
        .doesNotContain("\033");
    String page = Files.readString(report);
    assertThat(page).contains("<svg", "&lt;script&gt;x").doesNotContain("<script", "src=", "href=");

    Outcome again = advise(samples, "--report", report.toString());
    assertThat(again.status()).isOne();
    assertThat(again.err()).contains("report.html exists");
    assertThat(report).content(UTF_8).isEqualTo(page);
  }

  @Test
  void readsTheLogsOfSparksOwnTests() throws Exception {
    Path logs = Path.of("target/dependency/spark-events");
    Advice read = read(logs);
    try (Stream<Path> files = Files.list(logs)) {
      assertThat((long) read.stock.count).isGreaterThan(10).isEqualTo(files.count());
    }
    assertThat(read.notes())
        .noneMatch(note -> note.contains("skipped") || note.contains("up to event"));
    assertThat(read.stock.totals.taskSeconds()).isPositive();
  }

  private static byte[] encode(String form, List<String> lines) throws IOException {
    boolean windows = form.equals("windows");
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (OutputStream out =
        switch (form) {
          case "plain", "windows" -> bytes;
          case "gzip" -> new GZIPOutputStream(bytes);
          default ->
              CompressionCodec$.MODULE$
                  .createCodec(new SparkConf(false), form)
                  .compressedContinuousOutputStream(bytes);
        }) {
      out.write((windows ? "\ufeff" : "").getBytes(UTF_8));
      for (String line : lines) {
        out.write((line + (windows ? "\r\n" : "\n")).getBytes(UTF_8));
        out.flush();
      }
    }
    return bytes.toByteArray();
  }

  private static Advice read(Path path) throws Exception {
    Advice read = new Advice(10);
    read.read(List.of(path.toString()), new Configuration(), new PrintWriter(new StringWriter()));
    return read;
  }

  private static Outcome advise(Path log, String... options) {
    return Outcome.of(
        Stream.concat(Stream.of("advise", "--event-log", log.toString()), Stream.of(options))
            .toArray(String[]::new));
  }
}
