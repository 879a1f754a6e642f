package io.shivers.examples.bench.report;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.List;
import java.util.function.ToLongFunction;

/** A report's tables, the same in the terminal and on the page. */
public final class Grids {
  private Grids() {}

  /** A row for each job. */
  public static Grid jobs(Report report) {
    List<String> metered = report.metered();
    List<String> heading = new ArrayList<>(List.of("job"));
    for (String engine : report.engines()) {
      heading.add(engine);
      if (hasRatios(report, engine)) {
        heading.add("ratio");
      }
    }
    heading.addAll(List.of("shuffled MB", "spilled MB", "peak MB"));

    List<List<String>> rows = new ArrayList<>(List.of(heading));
    for (JobResult job : report.jobs()) {
      List<String> row = new ArrayList<>(List.of(job.name()));
      for (String engine : report.engines()) {
        row.add(time(job, engine));
        if (hasRatios(report, engine)) {
          JobResult.Ratio ratio = job.ratios().get(engine);
          row.add(ratio == null ? "" : Figures.ratio(ratio.median()));
        }
      }
      row.add(megabytes(job, report.shuffling(), Measurement::shuffleBytes));
      row.add(megabytes(job, metered, Measurement::spillBytes));
      row.add(megabytes(job, metered, Measurement::peakMemory));
      rows.add(row);
    }
    return new Grid(rows);
  }

  /** A row for each group of jobs and each engine. */
  public static Grid summaries(Report report) {
    List<List<String>> rows = new ArrayList<>();
    rows.add(
        List.of(
            "group",
            "engine",
            "jobs",
            "geometric mean",
            "lowest",
            "stock total",
            "total",
            "ratio"));
    for (Report.Summary summary : report.summaries()) {
      rows.add(
          List.of(
              summary.group(),
              summary.engine(),
              Figures.count(summary.jobs()),
              Figures.ratio(summary.geometricMean()),
              Figures.ratio(summary.lowest()),
              Figures.seconds(summary.stockSeconds()),
              Figures.seconds(summary.seconds()),
              Figures.ratio(summary.stockSeconds() / summary.seconds())));
    }
    return new Grid(rows);
  }

  /** What the cells of {@link #jobs} mean. */
  public static String legend(Report report) {
    return "Times are medians; a ratio is stock's time over the engine's. Bytes shuffled are for "
        + String.join(" / ", report.shuffling())
        + ". Bytes spilled, and one task's peak execution memory, are for "
        + String.join(" / ", report.metered())
        + ".";
  }

  /** An engine's median time for a job, or why there is none. */
  public static String time(JobResult job, String engine) {
    Timings timings = job.timings().get(engine);
    if (timings != null) {
      return Figures.seconds(timings.medianSeconds());
    }
    return job.failures().containsKey(engine) ? "FAILED" : "";
  }

  private static boolean hasRatios(Report report, String engine) {
    return report.jobs().stream().anyMatch(job -> job.ratios().containsKey(engine));
  }

  private static String megabytes(
      JobResult job, List<String> engines, ToLongFunction<Measurement> bytes) {
    return engines.stream()
        .map(job.timings()::get)
        .map(runs -> runs == null ? "-" : Figures.megabytes(bytes.applyAsLong(runs.typical())))
        .collect(joining(" / "));
  }
}
