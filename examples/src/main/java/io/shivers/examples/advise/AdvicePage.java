package io.shivers.examples.advise;

import io.shivers.examples.bench.report.BarChart;
import io.shivers.examples.bench.report.BarChart.Bar;
import io.shivers.examples.bench.report.Figures;
import io.shivers.examples.bench.report.Page;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/** The advice as one page with charts. */
final class AdvicePage {
  private static final int NAME_WIDTH = 52;

  private final Page page;

  private AdvicePage() throws IOException {
    page = new Page("Spark Shivers: advice from event logs");
  }

  static String render(Advice advice) throws IOException {
    AdvicePage report = new AdvicePage();
    report.stock(advice.stock);
    report.withPlugin(advice.withPlugin);
    if (!advice.notes().isEmpty()) {
      report.page.element("h2", "Notes");
      advice.notes().forEach(note -> report.page.element("p", note));
    }
    return report.page.toHtml();
  }

  private void stock(Advice.Ranking ranking) {
    if (ranking.count == 0) {
      return;
    }
    page.element("h2", AdviceTables.heading(ranking, "without the plugin"));
    Estimate all = ranking.totals.estimate();
    page.element(
        "p",
        "Tasks took %s. The plugin would save %s. Task time is summed over all tasks, so it stands for cost rather than for how long a job takes."
            .formatted(
                Words.time(all.taskSeconds()),
                all.gains() ? Words.saving(all) : "next to none of that"));
    page.element(
        "p",
        "Sorts and Exchanges are Spark's own timers. They leave out copying, merging and serializing, so a saving can exceed them.");
    if (ranking.best.size() > 1) {
      timeChart(AdviceTables.applications(ranking));
    }
    applications(ranking, false, this::timeChart);
  }

  private void withPlugin(Advice.Ranking ranking) {
    if (ranking.count > 0) {
      page.element("h2", AdviceTables.heading(ranking, "with the plugin"));
      page.element(
          "p",
          "Runs are found in the input or built by sorting. Merge/bound is the merging that was done, over the paper's bound nH for those runs. It is below 1 if the runs barely overlap.");
      applications(ranking, true, this::mergeChart);
    }
  }

  private void applications(
      Advice.Ranking ranking, boolean usesPlugin, Consumer<List<AdviceTables.Row>> chart) {
    page.table(
        AdviceTables.grid(
            "Application", AdviceTables.applications(ranking), usesPlugin, NAME_WIDTH));
    for (Application application : ranking.best) {
      page.element("h3", Words.label(application.whole()));
      AdviceTables.remarks(application).forEach(remark -> page.element("p", remark));
      List<AdviceTables.Row> queries = AdviceTables.queries(application, false);
      if (!queries.isEmpty()) {
        chart.accept(queries);
        page.table(
            AdviceTables.grid(
                "Query, and its stages",
                AdviceTables.queries(application, true),
                usesPlugin,
                NAME_WIDTH));
        Map<String, String> texts = new LinkedHashMap<>();
        queries.forEach(query -> texts.put(query.part().id, query.part().name));
        page.folded("The queries in full", texts);
      }
    }
  }

  private void timeChart(List<AdviceTables.Row> rows) {
    BarChart chart = new BarChart();
    for (AdviceTables.Row row : rows) {
      Estimate estimate = row.part().totals.estimate();
      double now = estimate.taskSeconds();
      double least = now / estimate.high();
      double most = now / estimate.low();
      add(
          chart,
          row,
          new Bar(0, now, Words.time(now)),
          estimate.gains()
              ? new Bar(1, now / estimate.likely(), least, most, Words.times(least, most))
              : new Bar(1, now, "no gain"));
    }
    if (!chart.isBlank()) {
      page.legend(List.of("task time in the log", "estimate with the plugin"), List.of(0, 1));
      page.chart(chart, 0, "");
    }
  }

  private void mergeChart(List<AdviceTables.Row> rows) {
    BarChart chart = new BarChart();
    for (AdviceTables.Row row : rows) {
      if (row.part().totals.get(Measure.MERGE_BOUND) > 0) {
        double ratio = AdviceTables.mergeRatio(row.part().totals);
        add(chart, row, new Bar(1, ratio, Figures.ratio(ratio)));
      }
    }
    if (!chart.isBlank()) {
      page.legend(List.of("merge cost, over the bound"), List.of(1));
      page.chart(chart, 1, "bound");
    }
  }

  private static void add(BarChart chart, AdviceTables.Row row, Bar... bars) {
    String label = Words.label(row.part());
    chart.add(Words.cut(label, NAME_WIDTH), label, List.of(bars));
  }
}
