package io.shivers.examples.bench;

import com.fasterxml.jackson.core.JsonProcessingException;
import io.shivers.examples.OutputFiles;
import io.shivers.examples.UserError;
import io.shivers.examples.bench.report.Comparison;
import io.shivers.examples.bench.report.JobResult;
import io.shivers.examples.bench.report.MarkedTables;
import io.shivers.examples.bench.report.Report;
import io.shivers.examples.bench.report.Workload;
import io.shivers.examples.bench.report.Workload.Combined;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.apache.commons.io.FilenameUtils;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.ArgGroup;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** {@code examples/run bench report}, which makes the manual's tables and its chart. */
@Command(
    name = "report",
    description = "Print a Markdown table, and draw a chart, from the JSON of earlier runs.")
final class ReportCommand implements Callable<Integer> {
  @Spec private CommandSpec spec;

  @Parameters(arity = "1..*", paramLabel = "FILE.json", description = "What --json wrote.")
  private List<Path> files = new ArrayList<>();

  @ArgGroup(multiplicity = "0..*")
  private List<Row> rows = new ArrayList<>();

  @Option(
      names = "--engines",
      split = ",",
      paramLabel = "NAME",
      description = "The engines or variants to compare with stock (default: shivers, comet).")
  private @Nullable List<String> engines;

  @Option(names = "--details", description = "Add stock's time, and the bytes, to the table.")
  private boolean details;

  @Option(
      names = "--chart",
      paramLabel = "FILE.svg",
      description = "Draw the ratios in a new file.")
  private @Nullable Path chart;

  @Option(
      names = "--cost-of-sorting",
      description = "Show what the sort adds to the time of the no-sort engine, and no ratios.")
  private boolean costOfSorting;

  @Option(
      names = "--rewrite",
      paramLabel = "FILE.md",
      description =
          "Replace each table that follows a comment \"<!-- bench report OPTIONS -->\" in this"
              + " file, and print nothing. May be repeated.")
  private List<Path> documents = new ArrayList<>();

  /** One of these options. As a group, they keep their order on the command line. */
  static final class Row {
    @Option(
        names = "--row",
        paramLabel = "[LABEL=]JOBS",
        description =
            "Show these jobs, as in op-* or tpch/q1, where tpch.json is one of the files. With a"
                + " label they make one row: their geometric mean. May be repeated (default: *).")
    private @Nullable String mean;

    @Option(
        names = "--total",
        paramLabel = "[LABEL=]JOBS",
        description = "The same, but a labelled row has the ratio of the total times.")
    private @Nullable String total;
  }

  /** A job, and the name of its file without the extension. */
  private record Saved(String file, JobResult job) {
    String path() {
      return file + "/" + job.name();
    }

    boolean matches(String pattern) {
      return FilenameUtils.wildcardMatch(pattern.contains("/") ? path() : job.name(), pattern);
    }
  }

  private final Map<String, Report> reports = new LinkedHashMap<>();

  @Override
  public Integer call() throws IOException {
    OutputFiles.requireNew(chart);
    if (documents.isEmpty()) {
      PrintWriter out = spec.commandLine().getOut();
      out.print(table());
      out.flush();
    }
    for (Path document : documents) {
      MarkedTables.rewrite(document, options -> tableFor(document, options));
    }
    return ExitCode.OK;
  }

  /** Returns the table that a comment asks for. A chart's path starts at the document. */
  private String tableFor(Path document, List<String> options) throws IOException {
    ReportCommand marked = new ReportCommand();
    try {
      new CommandLine(marked)
          .parseArgs(
              Stream.concat(options.stream(), files.stream().map(Path::toString))
                  .toArray(String[]::new));
    } catch (CommandLine.ParameterException wrong) {
      throw new UserError("a comment in " + document + " is wrong: " + wrong.getMessage());
    }
    marked.chart = marked.chart == null ? null : document.resolveSibling(marked.chart);
    return marked.table();
  }

  /** Draws the chart, if one is asked for, and returns the table. */
  private String table() throws IOException {
    files.forEach(this::read);
    List<Workload> workloads = new ArrayList<>();
    for (Row row : rows) {
      workloads.addAll(
          row.total != null
              ? workloads(row.total, Combined.RATIO_OF_TOTALS)
              : workloads(String.valueOf(row.mean), Combined.GEOMETRIC_MEAN));
    }
    if (rows.isEmpty()) {
      workloads.addAll(workloads("*", Combined.GEOMETRIC_MEAN));
    }
    Comparison comparison = new Comparison(workloads, engines());
    if (!comparison.hasRatios()) {
      throw new UserError(
          "none of these jobs has times for both stock and %s; see --engines"
              .formatted(String.join(" or ", engines())));
    }
    if (chart != null) {
      OutputFiles.replace(chart, comparison.toSvg());
    }
    List<String> metered = reports.values().stream().flatMap(r -> r.metered().stream()).toList();
    if (costOfSorting) {
      return comparison.costOfSorting().toMarkdown();
    }
    return (details ? comparison.details(metered) : comparison.ratios()).toMarkdown();
  }

  private void read(Path file) {
    String name = FilenameUtils.getBaseName(file.toString());
    try {
      if (reports.put(name, Report.fromJson(Files.readAllBytes(file))) != null) {
        throw new UserError("two of the files are called " + name + "; rename one");
      }
    } catch (JsonProcessingException notAReport) {
      throw new UserError(file + " is not a benchmark's JSON; use a file that --json wrote");
    } catch (IOException failure) {
      throw new UserError("cannot read " + file + " (" + failure + ")");
    }
  }

  private List<String> engines() {
    if (engines == null) {
      return Comparison.USUAL_ENGINES;
    }
    List<String> known =
        reports.values().stream().flatMap(report -> report.engines().stream()).distinct().toList();
    for (String engine : engines) {
      if (!known.contains(engine)) {
        throw new UserError("no file has \"" + engine + "\"; use " + String.join(", ", known));
      }
    }
    return engines;
  }

  private List<Workload> workloads(String row, Combined combined) {
    int equals = row.lastIndexOf('=');
    List<Saved> jobs = matching(row.substring(equals + 1));
    if (equals < 0) {
      return jobs.stream()
          .map(
              saved -> {
                String name = hasNamesake(saved, jobs) ? saved.path() : saved.job().name();
                return new Workload("`" + name + "`", List.of(saved.job()), combined);
              })
          .toList();
    }
    for (Saved saved : jobs) {
      if (hasNamesake(saved, jobs)) {
        throw new UserError(
            "several files have %s; name one, as in %s"
                .formatted(saved.job().name(), saved.path()));
      }
    }
    List<JobResult> results = jobs.stream().map(Saved::job).toList();
    return List.of(new Workload(row.substring(0, equals), results, combined));
  }

  private static boolean hasNamesake(Saved saved, List<Saved> jobs) {
    return jobs.stream().filter(other -> other.job().name().equals(saved.job().name())).count() > 1;
  }

  private List<Saved> matching(String pattern) {
    List<Saved> jobs = saved().filter(saved -> saved.matches(pattern)).toList();
    if (jobs.isEmpty()) {
      throw new UserError(
          "no job is called \"%s\"; the jobs are %s"
              .formatted(pattern, String.join(", ", saved().map(Saved::path).toList())));
    }
    return jobs;
  }

  private Stream<Saved> saved() {
    return reports.entrySet().stream()
        .flatMap(file -> file.getValue().jobs().stream().map(job -> new Saved(file.getKey(), job)));
  }
}
