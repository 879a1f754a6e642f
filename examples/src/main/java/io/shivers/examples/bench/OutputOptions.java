package io.shivers.examples.bench;

import io.shivers.examples.OutputFiles;
import io.shivers.examples.UserError;
import io.shivers.examples.bench.report.Comparison;
import io.shivers.examples.bench.report.HtmlReport;
import io.shivers.examples.bench.report.Report;
import io.shivers.examples.bench.report.Workload;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.apache.commons.io.FilenameUtils;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that name a benchmark's files. */
final class OutputOptions {
  @Option(
      names = "--report",
      paramLabel = "FILE.html",
      description = "Write a page with charts, which needs no other file.")
  private @Nullable Path page;

  @Option(
      names = "--json",
      paramLabel = "FILE.json",
      description = "Write every run's figures (default: beside the page, if there is one).")
  private @Nullable Path json;

  @Option(
      names = "--chart",
      paramLabel = "FILE.svg",
      description = "Draw the ratios of Shivers and Comet. See also: bench report.")
  private @Nullable Path chart;

  void requireNewFiles() {
    OutputFiles.requireNew(page);
    OutputFiles.requireNew(json());
    OutputFiles.requireNew(chart);
    if (chart != null && (chart.equals(page) || chart.equals(json()))) {
      throw new UserError(chart + " is named twice; end --chart in .svg");
    }
    if (page != null && page.equals(json())) {
      throw new UserError("the page and the JSON are both " + page + "; end --report in .html");
    }
  }

  void save(Report report) throws IOException {
    Path figures = json();
    if (figures != null) {
      OutputFiles.replace(figures, report.toJson());
    }
    if (page != null) {
      OutputFiles.replace(page, HtmlReport.render(report));
    }
    if (chart != null) {
      List<Workload> workloads = report.jobs().stream().map(Workload::of).toList();
      OutputFiles.replace(chart, new Comparison(workloads, Comparison.USUAL_ENGINES).toSvg());
    }
  }

  private @Nullable Path json() {
    if (json != null || page == null) {
      return json;
    }
    return Path.of(FilenameUtils.removeExtension(page.toString()) + ".json");
  }
}
