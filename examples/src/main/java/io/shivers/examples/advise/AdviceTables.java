package io.shivers.examples.advise;

import io.shivers.examples.bench.report.Figures;
import io.shivers.examples.bench.report.Grid;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;

/** The advice as tables and sentences, for the terminal and for the page. */
final class AdviceTables {
  private static final int STAGES = 3;

  private AdviceTables() {}

  /** A row of a table, which is indented by its level. */
  record Row(int level, Part part) {}

  static String heading(Advice.Ranking ranking, String what) {
    return Words.count(ranking.count, "application")
        + " "
        + what
        + (ranking.failing > 0 ? ", " + ranking.failing + " with failures that it cures" : "")
        + (ranking.count > ranking.best.size() ? ": the first " + ranking.best.size() : "");
  }

  static List<Row> applications(Advice.Ranking ranking) {
    return ranking.best.stream().map(application -> new Row(0, application.whole())).toList();
  }

  /** Returns the queries that ran tasks, and under each its best stages if it has several. */
  static List<Row> queries(Application application, boolean withStages) {
    List<Row> rows = new ArrayList<>();
    for (Part query : application.whole().parts()) {
      List<Part> stages = query.parts();
      if (!stages.isEmpty()) {
        rows.add(new Row(0, query));
      }
      if (withStages
          && stages.size() > 1
          && (application.usesPlugin() || query.totals.estimate().gains())) {
        stages.stream().limit(STAGES).forEach(stage -> rows.add(new Row(1, stage)));
      }
    }
    return rows;
  }

  /** Returns what the rows would save, or for logs with the plugin, what it did. */
  static Grid grid(String what, List<Row> rows, boolean usesPlugin, int nameWidth) {
    List<List<String>> cells = new ArrayList<>();
    cells.add(
        usesPlugin
            ? List.of(
                what,
                "Task time",
                "Shuffled",
                "Spilled",
                "Rows sorted",
                "Runs found",
                "Runs built",
                "Spills",
                "Merge/bound")
            : List.of(what, "Task time", "Sorts", "Exchanges", "Spilled", "Would save", "Gain"));
    for (Row row : rows) {
      List<String> line = new ArrayList<>();
      line.add(Words.cut("  ".repeat(row.level()) + Words.label(row.part()), nameWidth));
      line.add(Words.time(row.part().totals.taskSeconds()));
      line.addAll(usesPlugin ? work(row.part().totals) : savings(row.part().totals));
      cells.add(line);
    }
    return new Grid(cells);
  }

  private static List<String> savings(Totals totals) {
    return List.of(
        totals.sortSeconds() < 0.05 ? "" : Words.time(totals.sortSeconds()),
        totals.shuffleSeconds() < 0.05 ? "" : Words.time(totals.shuffleSeconds()),
        Words.bytes(totals.get(Measure.SPILLED_BYTES)),
        Words.saving(totals.estimate()),
        Words.gain(totals.estimate()));
  }

  private static List<String> work(Totals totals) {
    Stream<String> counts =
        Stream.of(Measure.ROWS, Measure.NATURAL_RUNS, Measure.BUILT_RUNS, Measure.SPILLS)
            .map(
                measure -> totals.get(Measure.ROWS) == 0 ? "" : Figures.count(totals.get(measure)));
    String merging = totals.get(Measure.MERGE_BOUND) == 0 ? "" : Figures.ratio(mergeRatio(totals));
    Stream<String> bytes =
        Stream.of(Measure.SHUFFLED_BYTES, Measure.SPILLED_BYTES).map(totals::get).map(Words::bytes);
    return Stream.of(bytes, counts, Stream.of(merging)).flatMap(cells -> cells).toList();
  }

  static double mergeRatio(Totals totals) {
    return (double) totals.get(Measure.MERGE_COST) / (double) totals.get(Measure.MERGE_BOUND);
  }

  /** Returns what there is to say of an application besides its figures. */
  static List<String> remarks(Application application) {
    Totals totals = application.whole().totals;
    List<String> remarks = application.usesPlugin() ? whatRan(totals) : prospects(application);
    Map<String, Long> kept = totals.found(Totals.Kind.KEPT_BY_SPARK);
    if (application.usesPlugin()) {
      kept.putAll(totals.found(Totals.Kind.OUTSIDE_THE_PLAN));
    } else {
      // The estimates are for the day that the switch is turned on.
      kept.keySet().removeIf(reason -> reason.contains("spark.shuffle.sort.impl"));
    }
    String verb = application.usesPlugin() ? "Stayed with Spark" : "Would stay with Spark";
    kept.forEach(
        (what, times) ->
            remarks.add(verb + " (" + Words.count(times, "time") + "): " + what + "."));
    return remarks;
  }

  private static List<String> whatRan(Totals totals) {
    List<String> operators = new ArrayList<>();
    new TreeMap<>(totals.found(Totals.Kind.ON_SHIVERS))
        .forEach((name, stages) -> operators.add(name + " (" + Words.count(stages, "stage") + ")"));
    return new ArrayList<>(
        List.of(
            operators.isEmpty()
                ? "Nothing ran on Shivers."
                : "Ran: " + String.join(", ", operators) + "."));
  }

  private static List<String> prospects(Application application) {
    List<String> remarks = new ArrayList<>();
    for (Part query : application.whole().parts()) {
      for (Part stage : query.parts()) {
        stage
            .totals
            .found(Totals.Kind.CURED_FAILURE)
            .forEach(
                (what, tasks) ->
                    remarks.add(
                        "In %s, %s, %s %s, which the plugin replaces."
                            .formatted(query.id, stage.id, Words.count(tasks, "task"), what)));
      }
    }
    Totals totals = application.whole().totals;
    if (totals.get(Measure.TASKS) == 0) {
      remarks.add("No task ends in the log, so there is nothing to estimate from.");
    } else if (!application.hasCuredFailures() && !totals.estimate().gains()) {
      remarks.add("Would not gain: little of its task time goes to work that the plugin replaces.");
    }
    application
        .otherEngine()
        .ifPresent(
            name -> remarks.add("It uses " + name + ", whose work the plugin leaves alone."));
    if (application.sparkVersion().matches("[0-2]\\..*|3\\.[0-4]\\..*")) {
      remarks.add(
          "The plugin needs Spark 3.5 or later, and this is " + application.sparkVersion() + ".");
    }
    return remarks;
  }
}
