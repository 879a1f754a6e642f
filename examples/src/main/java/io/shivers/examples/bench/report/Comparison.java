package io.shivers.examples.bench.report;

import static java.util.stream.Collectors.joining;

import io.shivers.examples.bench.report.BarChart.Bar;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.OptionalDouble;
import java.util.function.Function;
import java.util.function.ToLongBiFunction;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;

/** Some engines' speed against stock Spark, with a row for each workload, for a document. */
public final class Comparison {
  /** The engines that are compared unless others are asked for. */
  public static final List<String> USUAL_ENGINES = List.of("shivers", "comet");

  private final List<Workload> workloads;
  private final List<String> engines;

  /** Leaves out the engines that tried none of the workloads. */
  public Comparison(List<Workload> workloads, List<String> engines) {
    this.workloads = workloads;
    this.engines =
        engines.stream()
            .filter(engine -> !engine.equals(JobResult.STOCK))
            .filter(
                engine ->
                    workloads.stream()
                        .anyMatch(row -> row.isFinishedBy(engine) || row.isFailedBy(engine)))
            .toList();
  }

  /** Whether any engine has a ratio for any workload. */
  public boolean hasRatios() {
    return workloads.stream()
        .anyMatch(row -> engines.stream().anyMatch(engine -> row.ratio(engine).isPresent()));
  }

  /** The ratios as bars, in an SVG file that needs no other. */
  public String toSvg() throws IOException {
    BarChart chart = new BarChart();
    for (Workload workload : workloads) {
      List<Bar> bars = new ArrayList<>();
      for (int series = 0; series < engines.size(); series++) {
        String engine = engines.get(series);
        OptionalDouble ratio = workload.ratio(engine);
        if (ratio.isPresent() || workload.isFailedBy(engine)) {
          bars.add(new Bar(series, ratio.orElse(0), ratio(workload, engine)));
        }
      }
      chart.add(workload.label().replace("`", ""), "", bars);
    }
    return chart.toSvgFile(
        "Times as fast as stock Spark", engines.stream().map(Comparison::title).toList());
  }

  /** The ratios alone. */
  public Grid ratios() {
    return grid(ratioColumns());
  }

  /** The time of each job without its sort, and what the sort adds to that on each engine. */
  public Grid costOfSorting() {
    List<Column> columns = new ArrayList<>();
    columns.add(new Column("Stock, not sorting", row -> time(row, JobResult.NO_SORT)));
    Stream.concat(Stream.of(JobResult.STOCK), engines.stream())
        .forEach(
            name -> columns.add(new Column(title(name) + ", sorting", row -> added(row, name))));
    return grid(columns);
  }

  private static String added(Workload workload, String engine) {
    if (!workload.isFinishedBy(engine) || !workload.isFinishedBy(JobResult.NO_SORT)) {
      return time(workload, engine);
    }
    double share = workload.seconds(engine) / workload.seconds(JobResult.NO_SORT) - 1;
    return String.format(Locale.ROOT, "%+.0f%%", 100 * share);
  }

  /** The ratios, with stock Spark's time and the bytes of {@code metered} engines. */
  public Grid details(List<String> metered) {
    List<String> all = Stream.concat(Stream.of(JobResult.STOCK), engines.stream()).toList();
    List<String> shuffling =
        all.stream()
            .filter(engine -> workloads.stream().anyMatch(row -> shuffled(row, engine) > 0))
            .toList();
    List<String> spilling = all.stream().filter(metered::contains).toList();

    List<Column> columns = new ArrayList<>();
    columns.add(new Column("Stock", row -> time(row, JobResult.STOCK)));
    columns.addAll(ratioColumns());
    if (!shuffling.isEmpty()) {
      columns.add(megabytes("Shuffled", shuffling, Comparison::shuffled));
    }
    if (workloads.stream().anyMatch(row -> spilling.stream().anyMatch(e -> spilled(row, e) > 0))) {
      columns.add(megabytes("Spilled", spilling, Comparison::spilled));
    }
    columns.add(
        megabytes(
            "Peak",
            spilling,
            (row, engine) -> row.each(engine, Measurement::peakMemory).max().orElse(0)));
    return grid(columns);
  }

  private record Column(String heading, Function<Workload, String> cell) {}

  private List<Column> ratioColumns() {
    return engines.stream().map(name -> new Column(title(name), row -> ratio(row, name))).toList();
  }

  private Grid grid(List<Column> columns) {
    List<List<String>> rows = new ArrayList<>();
    rows.add(Stream.concat(Stream.of("Workload"), columns.stream().map(Column::heading)).toList());
    for (Workload workload : workloads) {
      Stream<String> cells = columns.stream().map(column -> column.cell().apply(workload));
      rows.add(Stream.concat(Stream.of(workload.label()), cells).toList());
    }
    return new Grid(rows);
  }

  /** A cell is empty if all its figures are zero. */
  private static Column megabytes(
      String what, List<String> engines, ToLongBiFunction<Workload, String> bytes) {
    String heading = engines.stream().map(Comparison::title).collect(joining(" / "));
    return new Column(
        what + " MB: " + heading,
        row -> {
          List<String> figures =
              engines.stream()
                  .map(
                      e -> row.isFinishedBy(e) ? Figures.megabytes(bytes.applyAsLong(row, e)) : "-")
                  .toList();
          return List.of("0", "-").containsAll(figures) ? "" : String.join(" / ", figures);
        });
  }

  private static long spilled(Workload workload, String engine) {
    return workload.isFinishedBy(engine) ? workload.each(engine, Measurement::spillBytes).sum() : 0;
  }

  private static long shuffled(Workload workload, String engine) {
    return workload.isFinishedBy(engine)
        ? workload.each(engine, Measurement::shuffleBytes).sum()
        : 0;
  }

  private static String time(Workload workload, String engine) {
    if (workload.isFinishedBy(engine)) {
      return Figures.seconds(workload.seconds(engine));
    }
    return workload.isFailedBy(engine) ? "failed" : "";
  }

  private static String ratio(Workload workload, String engine) {
    OptionalDouble ratio = workload.ratio(engine);
    if (ratio.isPresent()) {
      return String.format(Locale.ROOT, "%.2f×", ratio.getAsDouble());
    }
    return workload.isFailedBy(engine) ? "failed" : "";
  }

  private static String title(String engine) {
    return engine.equals("duckdb") ? "DuckDB" : StringUtils.capitalize(engine).replace('-', ' ');
  }
}
