package io.shivers.examples.bench.report;

import static java.util.Objects.requireNonNull;

import io.shivers.examples.bench.report.BarChart.Bar;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/** A benchmark's report as one page. */
public final class HtmlReport {
  private final Report report;
  private final Page page;

  private HtmlReport(Report report) throws IOException {
    this.report = report;
    this.page = new Page("Spark Shivers: " + report.title());
  }

  public static String render(Report report) throws IOException {
    return new HtmlReport(report).render();
  }

  private String render() {
    report.failures().forEach(failure -> page.element("strong", failure));
    report.notes().forEach(note -> page.element("p", note));
    if (!report.summaries().isEmpty()) {
      page.table(Grids.summaries(report));
    }
    ratios();
    bytes("shuffled", report.shuffling(), Measurement::shuffleBytes);
    bytes("spilled", report.metered(), Measurement::spillBytes);
    sortShares();
    page.element("h2", "All figures");
    page.element("p", Grids.legend(report));
    page.table(Grids.jobs(report));
    definitions();
    return page.toHtml();
  }

  private void ratios() {
    // The limit can be twenty times stock's speed, and would flatten every other bar.
    List<String> engines =
        report.engines().stream()
            .filter(engine -> !engine.equals(JobResult.STOCK) && !engine.equals("no-sort"))
            .toList();
    BarChart chart = chart(engines, this::ratioBar);
    if (!chart.isBlank()) {
      page.element("h2", "Speed against stock Spark");
      page.element(
          "p",
          "Stock's median time over the engine's: longer is faster. A whisker spans the least and"
              + " the most favourable pairing of their runs. Where it crosses the line, the"
              + " difference is within the noise.");
      legend(engines);
      page.chart(chart, 1, "stock");
    }
  }

  private void bytes(String verb, List<String> engines, ToLongFunction<Measurement> bytes) {
    page.element("h2", "Bytes " + verb);
    BarChart chart =
        chart(engines, (job, engine) -> bytesBar(engine, bytes.applyAsLong(typical(job, engine))));
    if (chart.isBlank()) {
      page.element("p", "Nothing was " + verb + ".");
    } else {
      page.element("p", "Jobs that " + verb + " nothing are left out.");
      legend(engines);
      page.chart(chart, 0, "");
    }
  }

  private void sortShares() {
    BarChart chart = chart(report.metered(), this::shareBar);
    if (!chart.isBlank()) {
      page.element("h2", "Share of time spent sorting");
      page.element(
          "p",
          "The sort time that SQL's sort operators report, over the time of all tasks. Stock's"
              + " operator counts only sorting in memory, not buffering, spilling or merging, so"
              + " this is a lower bound. Jobs with no time in such an operator are left out.");
      legend(report.metered());
      page.chart(chart, 0, "");
    }
  }

  private @Nullable Bar ratioBar(JobResult job, String engine) {
    JobResult.Ratio ratio = job.ratios().get(engine);
    return ratio == null
        ? null
        : new Bar(
            series(engine),
            ratio.median(),
            ratio.low(),
            ratio.high(),
            Figures.ratio(ratio.median()));
  }

  private Bar bytesBar(String engine, long bytes) {
    return new Bar(series(engine), (double) bytes, Figures.megabytes(bytes) + " MB");
  }

  private Bar shareBar(JobResult job, String engine) {
    Measurement run = typical(job, engine);
    double share = run.taskSeconds() == 0 ? 0 : run.sortSeconds() / run.taskSeconds();
    return new Bar(series(engine), share, Figures.percent(share));
  }

  private BarChart chart(List<String> engines, BiFunction<JobResult, String, @Nullable Bar> barOf) {
    BarChart chart = new BarChart();
    for (JobResult job : report.jobs()) {
      List<Bar> bars = new ArrayList<>();
      for (String engine : engines) {
        Bar bar = job.timings().containsKey(engine) ? barOf.apply(job, engine) : null;
        if (bar != null) {
          bars.add(bar);
        }
      }
      if (bars.stream().anyMatch(bar -> bar.value() > 0)) {
        chart.add(job.name(), job.description(), bars);
      }
    }
    return chart;
  }

  private static Measurement typical(JobResult job, String engine) {
    return requireNonNull(job.timings().get(engine)).typical();
  }

  private int series(String engine) {
    return report.engines().indexOf(engine);
  }

  private void legend(List<String> engines) {
    page.legend(engines, engines.stream().map(this::series).toList());
  }

  private void definitions() {
    Map<String, String> jobs = new LinkedHashMap<>();
    report.jobs().stream()
        .filter(job -> !job.description().isEmpty())
        .forEach(job -> jobs.put(job.name(), job.description()));
    if (!jobs.isEmpty()) {
      page.element("h2", "Jobs");
      page.definitions(jobs);
    }
    page.element("h2", "Machine and settings");
    page.definitions(report.setup());
  }
}
