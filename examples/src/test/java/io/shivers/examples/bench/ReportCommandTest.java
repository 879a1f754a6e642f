package io.shivers.examples.bench;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.examples.Outcome;
import io.shivers.examples.bench.report.JobResult;
import io.shivers.examples.bench.report.Measurement;
import io.shivers.examples.bench.report.Report;
import io.shivers.examples.bench.report.Timings;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import javax.xml.parsers.DocumentBuilderFactory;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.w3c.dom.Element;

class ReportCommandTest {
  private static final List<String> ENGINES = List.of("stock", "shivers", "comet");

  @TempDir private Path folder;

  @BeforeEach
  void saveTwoRuns() throws IOException {
    JobResult wrong = job("rdd-b", 3, 1);
    wrong.failures().put("comet", "wrong answer");
    save("sort", job("op-a", 8, 1, 2), job("op-b", 4, 2, 1), job("rdd-a", 3, 2), wrong);
    save("again", job("op-a", 5, 1), job("interrupted"));
  }

  @Test
  void everyJobOfEveryFileGetsARow() {
    assertThat(report().out().lines())
        .containsExactly(
            "| Workload | Shivers | Comet |",
            "|---|--:|--:|",
            "| `sort/op-a` | 8.00× | 4.00× |",
            "| `op-b` | 2.00× | 4.00× |",
            "| `rdd-a` | 1.50× | |",
            "| `rdd-b` | 3.00× | failed |",
            "| `again/op-a` | 5.00× | |",
            "| `interrupted` | | |");
  }

  @Test
  void aLabelledRowCombinesItsJobsForTheEnginesThatRanThemAll() {
    Outcome outcome =
        report("--total=Total=sort/op-*", "--row=n = 1 | mean=sort/op-*", "--row=A=sort/*-a");

    assertThat(outcome.out().lines())
        .endsWith(
            "| Total | 4.00× | 4.00× |", "| n = 1 \\| mean | 4.00× | 4.00× |", "| A | 3.46× | |");
    assertThat(report("--total=A=sort/*-a").out()).contains("| A | 3.67× |");
  }

  @Test
  void detailsAddTheTimeAndTheBytes() {
    assertThat(report("--row=op-b", "--details").out())
        .contains("Shuffled MB: Stock / Shivers / Comet | Peak MB: Stock / Shivers |")
        .contains("| `op-b` | 4.00 s | 2.00× | 4.00× | 7 / 7 / 7 | 3 / 3 |");
  }

  @Test
  void theCostOfSortingIsAShareOfTheJobWithoutIt() throws IOException {
    JobResult job = job("etl", 8, 5);
    job.timings().put("no-sort", job("", 4).timings().get("stock"));
    save("again", job);

    assertThat(report("--row=etl", "--cost-of-sorting").out())
        .contains("| `etl` | 4.00 s | +100% | +25% |");
  }

  @Test
  void rewritingReplacesTheMarkedTablesAndNothingElse() throws IOException {
    Path page = folder.resolve("page.md");
    String marker = "<!-- bench report\n  --row 'Costs $1=op-b' --chart speed.svg -->\n\n";
    String rest = "\nText\n\n| Not | marked |\n";
    Files.writeString(page, marker + "| old |\n|---|\n" + rest);

    assertThat(report("--rewrite=" + page).status()).isZero();
    assertThat(page)
        .hasContent(
            marker
                + "| Workload | Shivers | Comet |\n|---|--:|--:|\n| Costs $1 | 2.00× | 4.00× |\n"
                + rest);
    assertThat(folder.resolve("speed.svg")).exists();
    Files.writeString(page, marker + "<!-- bench report --row op-c -->\n");
    assertThat(report("--rewrite=" + page).err()).contains("no job is called");
    assertThat(page).content().doesNotContain("Workload");
  }

  @Test
  void aFileFromBeforeBytesShuffledWereKeptIsRead() throws IOException {
    Path file = folder.resolve("sort.json");
    Files.writeString(file, Files.readString(file).replaceAll("\"shuffleBytes\".*", ""));

    assertThat(report("--row=op-b", "--details").out())
        .contains("2.00×")
        .doesNotContain("Shuffled");
  }

  @Test
  void theChartIsAnSvgFileThatKeepsTextAsText() throws Exception {
    Path chart = folder.resolve("speed.svg");

    assertThat(report("--row=`a` < é & b=op-b", "--row=rdd-b", "--chart=" + chart).status())
        .isZero();
    Element svg =
        DocumentBuilderFactory.newDefaultNSInstance()
            .newDocumentBuilder()
            .parse(chart.toFile())
            .getDocumentElement();
    assertThat(svg.getNamespaceURI()).isEqualTo("http://www.w3.org/2000/svg");
    assertThat(svg.getTextContent()).contains("a < é & b", "2.00×", "failed", "Shivers", "Comet");
    assertThat(report("--chart=" + chart).err()).contains(chart + " exists");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          --row=op-c        | the jobs are sort/op-a, sort/op-b
          --row=A=op-a      | name one, as in sort/op-a
          --row=interrupted | has times for both stock and shivers or comet
          --engines=duckdb  | use stock, shivers, comet
          missing.json      | cannot read missing.json
          """)
  void aMistakeGetsOneLineThatSaysWhatToDo(String argument, String advice) {
    assertThat(report(argument).err()).hasLineCount(1).contains(advice);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "null", "{}", "[]", "<html>", "{\"jobs\": ["})
  void anotherKindOfFileIsRefused(String contents) throws IOException {
    Files.writeString(folder.resolve("sort.json"), contents);

    assertThat(report().err()).hasLineCount(1).contains("use a file that --json wrote");
  }

  private Outcome report(String... args) {
    List<String> all = new ArrayList<>(List.of("bench", "report"));
    all.add(folder.resolve("sort.json").toString());
    all.add(folder.resolve("again.json").toString());
    all.addAll(List.of(args));
    return Outcome.of(all.toArray(String[]::new));
  }

  private void save(String name, JobResult... jobs) throws IOException {
    Report report =
        new Report(name, List.of(), Map.of(), ENGINES, ENGINES.subList(0, 2), List.of(jobs));
    Files.writeString(folder.resolve(name + ".json"), report.toJson());
  }

  /** A job with a time for each of the first engines. */
  private static JobResult job(String name, double... seconds) {
    JobResult job = new JobResult(name, "group", "");
    Measurement.Shivers counts = new Measurement.Shivers(0, 0, 0, 0, 0, 0, 0);
    for (int i = 0; i < seconds.length; i++) {
      Measurement run = new Measurement(seconds[i], 0, 0, 7_000_000, 0, 3_000_000, "", 0, counts);
      job.timings().put(ENGINES.get(i), new Timings(List.of(run)));
    }
    return job;
  }
}
