package io.shivers.examples.bench.report;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static org.apache.commons.text.StringEscapeUtils.escapeHtml4;

import io.shivers.examples.bench.report.BarChart.Bar;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.ToLongFunction;
import org.apache.commons.io.IOUtils;
import org.jspecify.annotations.Nullable;

/** A report as one page, with no scripts and nothing to fetch. */
public final class HtmlReport {
  private final Report report;
  private final StringBuilder page = new StringBuilder();

  private HtmlReport(Report report) {
    this.report = report;
  }

  public static String render(Report report) throws IOException {
    return new HtmlReport(report).render();
  }

  private String render() throws IOException {
    String title = "Spark Shivers: " + report.title();
    page.append("<!DOCTYPE html>\n<html lang='en'>\n<meta charset='utf-8'>\n");
    page.append("<meta name='viewport' content='width=device-width, initial-scale=1'>\n");
    element("title", title);
    String style =
        IOUtils.toString(requireNonNull(HtmlReport.class.getResource("report.css")), UTF_8);
    page.append("<style>\n").append(style).append("</style>\n");

    element("h1", title);
    report.failures().forEach(failure -> element("strong", failure));
    report.notes().forEach(note -> element("p", note));
    if (!report.summaries().isEmpty()) {
      table(Grids.summaries(report));
    }
    ratios();
    bytes("shuffled", report.shuffling(), Measurement::shuffleBytes);
    bytes("spilled", report.metered(), Measurement::spillBytes);
    sortShares();
    element("h2", "All figures");
    element("p", Grids.legend(report));
    table(Grids.jobs(report));
    definitions();
    return page.append("</html>\n").toString();
  }

  private void ratios() {
    // The limit can be twenty times stock's speed, and would flatten every other bar.
    List<String> engines =
        report.engines().stream()
            .filter(engine -> !engine.equals(JobResult.STOCK) && !engine.equals("no-sort"))
            .toList();
    BarChart chart = chart(engines, this::ratioBar);
    if (!chart.isBlank()) {
      element("h2", "Speed against stock Spark");
      element(
          "p",
          "Stock's median time over the engine's: longer is faster. A whisker spans the least and"
              + " the most favourable pairing of their runs. Where it crosses the line, the"
              + " difference is within the noise.");
      legend(engines);
      page.append(chart.toSvg(1, "stock"));
    }
  }

  private void bytes(String verb, List<String> engines, ToLongFunction<Measurement> bytes) {
    element("h2", "Bytes " + verb);
    BarChart chart =
        chart(engines, (job, engine) -> bytesBar(engine, bytes.applyAsLong(typical(job, engine))));
    if (chart.isBlank()) {
      element("p", "Nothing was " + verb + ".");
    } else {
      element("p", "Jobs that " + verb + " nothing are left out.");
      legend(engines);
      page.append(chart.toSvg(0, ""));
    }
  }

  private void sortShares() {
    BarChart chart = chart(report.metered(), this::shareBar);
    if (!chart.isBlank()) {
      element("h2", "Share of time spent sorting");
      element(
          "p",
          "The sort time that SQL's sort operators report, over the time of all tasks. Stock's"
              + " operator counts only sorting in memory, not buffering, spilling or merging, so"
              + " this is a lower bound. Jobs with no time in such an operator are left out.");
      legend(report.metered());
      page.append(chart.toSvg(0, ""));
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
    page.append("<p class='legend'>");
    for (String engine : engines) {
      page.append("<i class='").append(BarChart.colourClass(series(engine))).append("'></i>");
      element("span", engine);
    }
    page.append("</p>\n");
  }

  private void table(Grid grid) {
    page.append("<div class='wide'><table>\n");
    String tag = "th";
    for (List<String> row : grid.rows()) {
      page.append("<tr>");
      for (String cell : row) {
        element(tag, cell);
      }
      page.append("</tr>\n");
      tag = "td";
    }
    page.append("</table></div>\n");
  }

  private void definitions() {
    List<JobResult> described =
        report.jobs().stream().filter(job -> !job.description().isEmpty()).toList();
    if (!described.isEmpty()) {
      element("h2", "Jobs");
      page.append("<dl>\n");
      described.forEach(job -> define(job.name(), job.description()));
      page.append("</dl>\n");
    }
    element("h2", "Machine and settings");
    page.append("<dl>\n");
    report.setup().forEach(this::define);
    page.append("</dl>\n");
  }

  private void define(String term, String definition) {
    element("dt", term);
    element("dd", definition);
  }

  private void element(String tag, String text) {
    page.append("<%s>%s</%s>\n".formatted(tag, escapeHtml4(text), tag));
  }
}
