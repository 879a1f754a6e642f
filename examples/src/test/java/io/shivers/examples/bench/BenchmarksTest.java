package io.shivers.examples.bench;

import static io.shivers.examples.bench.Fixtures.CACHE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.shivers.examples.Outcome;
import io.shivers.examples.bench.job.Suites;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Each benchmark from end to end, in forked JVMs. Their starts are nearly all of the time. */
@Tag("benchmarks")
class BenchmarksTest {
  private static final String QUICK_START = "-XX:TieredStopAtLevel=1";

  @TempDir private Path folder;

  @Test
  void sortRefusesARunInWhichThePluginWasOff() throws IOException {
    Fixtures.generate(List.of(Fixtures.named("op-pair", Suites.sort(CACHE))));

    Outcome outcome =
        bench(
            "sort",
            "--only=op-pair",
            "--engines=shivers",
            "--variant=off:spark.shuffle.sort.impl=spark");

    assertThat(outcome.status()).isEqualTo(1);
    assertThat(outcome.err()).contains("error: op-pair on off: the plugin sorted no rows");
    assertThat(outcome.out())
        .containsPattern("op-pair +[\\d.]+ s +FAILED")
        .contains("no answer was compared");
    assertThat(firstRun("shivers").at("/shivers/rows").asLong()).isEqualTo(16_000);
    assertThat(folder.resolve("report.html")).content().contains("<svg", "op-pair on off");
  }

  @Test
  void teraSortGeneratesItsInputAndLeavesNoOutput() throws IOException {
    Outcome outcome = bench("terasort", "--engines=shivers", "--cache=" + folder);

    assertThat(outcome.status()).as(outcome.err()).isZero();
    assertThat(firstRun("shivers").at("/shivers/rows").asLong()).isGreaterThanOrEqualTo(20_000);
    assertThat(firstRun("shivers").at("/shuffleBytes").asLong()).isGreaterThan(2_000_000);
    assertThat(folder.resolve("v1/terasort-0.002").toFile().list()).containsExactly("records");
  }

  @Test
  void tpchFailsAnEngineWhoseAnswerDiffers() throws Exception {
    Fixtures.generate(List.of(Fixtures.named("q14", Suites.tpch(CACHE, Fixtures.queryTexts()))));

    Outcome outcome =
        bench(
            "tpch",
            "--only=q14",
            "--engines=stock",
            "--variant=exact:spark.sql.decimalOperations.allowPrecisionLoss=false");

    assertThat(outcome.status()).isEqualTo(1);
    assertThat(outcome.err()).contains("error: q14 on exact: wrong answer: row 1 is");
    assertThat(outcome.out()).contains("not audited", "as Spark does by default");
  }

  @Test
  void tpcdsSortsItsJoinsWhenBroadcastsAreOff() throws Exception {
    Fixtures.generate(List.of(Fixtures.named("q52", Suites.tpcds(CACHE, Fixtures.queryTexts()))));

    Path chart = folder.resolve("chart.svg");
    Outcome outcome = bench("tpcds", "--only=q52", "--no-broadcast", "--chart=" + chart);

    assertThat(outcome.status()).as(outcome.err()).isZero();
    assertThat(outcome.out())
        .contains("Broadcast joins are off")
        .containsPattern("q52 +[\\d.]+ s +[\\d.]+ s +[\\d.]+x");
    assertThat(chart).content(UTF_8).contains(">q52<", "×");
    assertThat(firstRun("stock").at("/shuffleManager").asText()).startsWith("org.apache.spark.");
    assertThat(firstRun("shivers").at("/shivers/rows").asLong()).isPositive();
  }

  @Test
  void theDemoSpillsAndFindsTheRunsOfSortedFiles() throws Exception {
    Fixtures.generate(Suites.demo(CACHE));
    Map<String, String> spillEarly =
        Map.of("spark.shuffle.spill.numElementsForceSpillThreshold", "1000");
    StringWriter out = new StringWriter();

    Demo.run(
        CACHE,
        new Method(1, 600, spillEarly, List.of(QUICK_START)),
        new PrintWriter(out),
        new PrintWriter(new StringWriter()));

    assertThat(out.toString())
        .contains("The results agree")
        .containsPattern("MB spilled by stock +[1-9]\\S* +[1-9]")
        .containsPattern("Natural runs found +\\S+ +\\S+ +[1-9]")
        .containsPattern("Runs built +[1-9]")
        .containsPattern("Spills +[1-9]\\S* +[1-9]")
        .containsPattern("Merge cost, in records +[1-9]\\S* +[1-9]");
  }

  private Outcome bench(String... args) {
    List<String> all = new ArrayList<>(List.of("bench"));
    all.addAll(List.of(args));
    all.addAll(
        List.of("--scale=0.002", "--repeats=1", "--heap=600m", "--jvm-option=" + QUICK_START));
    all.add("--report=" + folder.resolve("report.html"));
    if (all.stream().noneMatch(arg -> arg.startsWith("--cache"))) {
      all.add("--cache=" + CACHE.root());
    }
    return Outcome.of(all.toArray(String[]::new));
  }

  private JsonNode firstRun(String engine) throws IOException {
    JsonNode report = new ObjectMapper().readTree(folder.resolve("report.json").toFile());
    return report.at("/jobs/0/timings/" + engine + "/runs/0");
  }
}
