package io.shivers.examples.advise;

import io.shivers.examples.UserError;
import io.shivers.examples.bench.report.Figures;
import io.shivers.examples.bench.report.Grid;
import io.shivers.examples.bench.report.Page;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;

/** What each query gained or lost between two runs of an application. */
final class Change {
  private static final int NAME_WIDTH = 46;

  /** The sums of a query's executions that have a partner in the other run. */
  private static final class Pair {
    final String id;
    final String name;
    final Totals before = new Totals();
    final Totals after = new Totals();
    int runs;

    Pair(String id, String name) {
      this.id = id;
      this.name = name;
    }

    void add(Execution first, Execution second) {
      before.add(first.totals());
      after.add(second.totals());
      runs++;
    }

    long savedMillis() {
      return before.get(Measure.TASK_MILLIS) - after.get(Measure.TASK_MILLIS);
    }

    String label() {
      return Words.cut(
          id.isEmpty() ? name : id + (runs > 1 ? " (x" + runs + ")" : "") + ": " + name,
          NAME_WIDTH);
    }
  }

  private final Pair whole = new Pair("", "All paired queries");
  private final Map<Object, Pair> pairs = new LinkedHashMap<>();
  private final List<Pair> shown;
  private final List<String> remarks = new ArrayList<>();

  /** Pairs executions by their descriptions, and then those that are left without line numbers. */
  Change(Advice before, Advice after) {
    Set<Execution> alone = new LinkedHashSet<>(before.executions());
    Set<Execution> waiting = new LinkedHashSet<>(after.executions());
    pair(alone, waiting, Execution::name);
    pair(alone, waiting, run -> run.name().replaceFirst(" at .*:\\d+$", ""));
    if (pairs.isEmpty()) {
      throw new UserError(
          "the two logs have no query with the same description and operators; name two runs of one job");
    }
    // A large loss matters as much as a large gain.
    this.shown =
        pairs.values().stream()
            .sorted(Comparator.comparingLong(pair -> -Math.abs(pair.savedMillis())))
            .limit(before.top())
            .sorted(Comparator.comparingLong(pair -> -pair.savedMillis()))
            .toList();
    remarks.add("Before: %s. After: %s.".formatted(describe(before), describe(after)));
    if (shown.size() < pairs.size()) {
      remarks.add(
          "Of %d different queries, the %d that changed most are listed; see --top."
              .formatted(pairs.size(), shown.size()));
    }
    noteUnpaired("--before", List.copyOf(alone));
    noteUnpaired("--after", List.copyOf(waiting));
    Stream.of(before, after)
        .flatMap(advice -> advice.notes().stream())
        .forEach(note -> remarks.add("note: " + note));
  }

  /** Takes out each execution, and the first of the other run that has its name and operators. */
  private void pair(Set<Execution> before, Set<Execution> after, Function<Execution, String> name) {
    Map<Object, Deque<Execution>> waiting = new HashMap<>();
    after.forEach(
        run ->
            waiting
                .computeIfAbsent(
                    List.of(name.apply(run), run.operators()), key -> new ArrayDeque<>())
                .add(run));
    for (Execution first : List.copyOf(before)) {
      Execution second =
          waiting
              .getOrDefault(List.of(name.apply(first), first.operators()), new ArrayDeque<>())
              .poll();
      if (second != null) {
        before.remove(first);
        after.remove(second);
        whole.add(first, second);
        pairs
            .computeIfAbsent(
                List.of(first.name(), first.shape()), key -> new Pair(first.id(), first.name()))
            .add(first, second);
      }
    }
  }

  private static String describe(Advice run) {
    boolean usesPlugin = run.withPlugin.count > 0;
    Application application = (usesPlugin ? run.withPlugin : run.stock).best.get(0);
    return Words.cut(Words.label(application.whole()), 2 * NAME_WIDTH)
        + (usesPlugin ? ", with the plugin" : ", without the plugin");
  }

  private void noteUnpaired(String side, List<Execution> runs) {
    if (!runs.isEmpty()) {
      remarks.add(
          "Only in %s, and left out: %s with %s of task time, such as %s: %s"
              .formatted(
                  side,
                  Words.count(runs.size(), "execution"),
                  Words.time(runs.stream().mapToDouble(run -> run.totals().taskSeconds()).sum()),
                  runs.get(0).id(),
                  Words.cut(runs.get(0).name(), NAME_WIDTH)));
    }
  }

  String toText() {
    return String.join(System.lineSeparator(), remarks)
        + System.lineSeparator().repeat(2)
        + grid().toText();
  }

  String toHtml() throws IOException {
    Page page = new Page("Spark Shivers: before and after");
    remarks.forEach(remark -> page.element("p", remark));
    page.table(grid());
    return page.toHtml();
  }

  private Grid grid() {
    List<List<String>> rows = new ArrayList<>();
    rows.add(List.of("Query", "Time", "Gain", "Task time", "Gain", "Shuffled MB", "Spilled MB"));
    for (Pair pair : Stream.concat(shown.stream(), Stream.of(whole)).toList()) {
      rows.add(
          List.of(
              pair.label(),
              times(pair, Measure.WALL_MILLIS),
              gain(pair, Measure.WALL_MILLIS),
              times(pair, Measure.TASK_MILLIS),
              gain(pair, Measure.TASK_MILLIS),
              bytes(pair, Measure.SHUFFLED_BYTES),
              bytes(pair, Measure.SPILLED_BYTES)));
    }
    return new Grid(rows);
  }

  private static String times(Pair pair, Measure millis) {
    return Words.time((double) pair.before.get(millis) / 1e3)
        + " -> "
        + Words.time((double) pair.after.get(millis) / 1e3);
  }

  private static String gain(Pair pair, Measure measure) {
    long before = pair.before.get(measure);
    long after = pair.after.get(measure);
    return before == 0 || after == 0 ? "" : Figures.ratio((double) before / (double) after);
  }

  private static String bytes(Pair pair, Measure measure) {
    long before = pair.before.get(measure);
    long after = pair.after.get(measure);
    return before + after == 0 ? "" : Figures.megabytes(before) + " -> " + Figures.megabytes(after);
  }
}
