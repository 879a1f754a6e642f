package io.shivers.examples.bench.report;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class ReportTest {
  @Test
  void aRatioIsOfMediansAndSpansTheExtremePairings() {
    JobResult job = job("a", timings(9, 6, 4), timings(1, 4, 1.5, 2.5));

    assertThat(job.ratios()).isEqualTo(Map.of("shivers", new JobResult.Ratio(3, 1, 9)));
  }

  @Test
  void aSummaryCoversOnlyTheJobsThatBothEnginesFinished() {
    JobResult failed = new JobResult("c", "group", "");
    failed.timings().put("stock", timings(100));
    failed.failures().put("shivers", "wrong answer");
    Report report =
        report(job("a", timings(8), timings(1)), job("b", timings(4), timings(2)), failed);

    Report.Summary summary = report.summaries().get(0);
    assertThat(summary.geometricMean()).isCloseTo(4, within(1e-9));
    assertThat(summary.lowest()).isEqualTo(2);
    assertThat(summary.stockSeconds()).isEqualTo(12);
    assertThat(report.failures()).containsExactly("c on shivers: wrong answer");
    assertThat(Grids.jobs(report).toText()).containsPattern("c +100.00 s +FAILED");
  }

  @Test
  void thePageHasItsFourChartsAndKeepsTextAsText() throws IOException {
    JobResult job = job("<script>", timings(2), timings(1));
    job.failures().put("<img>", "<img src=x>");

    String page = HtmlReport.render(report(job, new JobResult("not run yet", "group", "")));
    assertThat(page.split("<svg")).hasSize(5);
    assertThat(page)
        .contains("2.00x", "7 MB", "5 MB", "25.0%", "&lt;script&gt;")
        .doesNotContain("<script", "<img", "<link", "NaN");
  }

  @Test
  void bytesShuffledCoverAPeerThoughItsSpillsAreUnknown() throws IOException {
    JobResult job = job("a", timings(2), timings(1));
    job.timings().put("comet", timings(1));
    List<String> engines = List.of("stock", "shivers", "comet", "duckdb");
    Report report =
        new Report("test", List.of(), Map.of(), engines, engines.subList(0, 2), List.of(job));

    assertThat(Grids.jobs(report).toText()).containsPattern(" 7 / 7 / 7 +5 / 5 ");
    assertThat(Grids.legend(report)).contains("shuffled are for stock / shivers / comet.");
    assertThat(report.toJson()).contains("\"shuffleBytes\" : 7000000");
  }

  private static Report report(JobResult... jobs) {
    List<String> engines = List.of("stock", "shivers");
    return new Report(
        "test", List.of(), Map.of("<script>", "<img>"), engines, engines, List.of(jobs));
  }

  private static JobResult job(String name, Timings stock, Timings shivers) {
    JobResult job = new JobResult(name, "group", name);
    job.timings().put("stock", stock);
    job.timings().put("shivers", shivers);
    return job;
  }

  private static Timings timings(double... seconds) {
    Measurement.Shivers counts = new Measurement.Shivers(0, 0, 0, 0, 0, 0, 0);
    return new Timings(
        Arrays.stream(seconds)
            .mapToObj(time -> new Measurement(time, 4, 1, 7_000_000, 5_000_000, 0, "", 0, counts))
            .toList());
  }
}
