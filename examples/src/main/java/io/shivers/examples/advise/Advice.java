package io.shivers.examples.advise;

import static java.util.Objects.requireNonNull;

import io.shivers.examples.Progress;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.hadoop.conf.Configuration;
import org.jspecify.annotations.Nullable;

/** The applications that have been read, of which it keeps the best few, and notes on the logs. */
final class Advice {
  /** Applications with the plugin, or without it. */
  static final class Ranking {
    final List<Application> best = new ArrayList<>();
    final Totals totals = new Totals();
    int count;

    /** How many had failures that the plugin cures. */
    int failing;
  }

  final Ranking stock = new Ranking();
  final Ranking withPlugin = new Ranking();

  private final int top;
  private final List<String> notes = new ArrayList<>();

  private @Nullable List<Execution> executions;

  Advice(int top) {
    this.top = top;
  }

  /** Makes this remember every execution, which takes memory in proportion to the logs. */
  Advice keepingExecutions() {
    executions = new ArrayList<>();
    return this;
  }

  List<Execution> executions() {
    return requireNonNull(executions);
  }

  void add(Execution execution) {
    if (executions != null) {
      executions.add(execution);
    }
  }

  int top() {
    return top;
  }

  /** Reads the logs at some Hadoop paths, and shows how far it has come on {@code err}. */
  void read(List<String> paths, Configuration hadoop, PrintWriter err) throws Exception {
    try (EventLogs finder = new EventLogs(hadoop, this::note)) {
      List<List<LogFile>> logs = finder.find(paths);
      long bytes = Math.max(1, logs.stream().flatMap(List::stream).mapToLong(LogFile::bytes).sum());
      AtomicLong done = new AtomicLong();
      Progress.call(
          err,
          "Reading " + Words.count(logs.size(), "log"),
          () -> ", " + Math.min(100, 100 * done.get() / bytes) + "%",
          () -> {
            logs.forEach(log -> new LogReader(log, this).read(done::addAndGet));
            return true;
          });
    }
  }

  void note(String note) {
    notes.add(Words.printable(note));
  }

  List<String> notes() {
    return notes;
  }

  boolean isEmpty() {
    return stock.count + withPlugin.count == 0;
  }

  void add(Application application) {
    Ranking ranking = application.usesPlugin() ? withPlugin : stock;
    ranking.count++;
    ranking.failing += application.hasCuredFailures() ? 1 : 0;
    ranking.totals.add(application.whole().totals);
    ranking.best.add(application);
    ranking.best.sort(
        Comparator.comparing(
            Application::whole, application.usesPlugin() ? Part.BY_TIME : Part.BY_SAVING));
    if (ranking.best.size() > top) {
      ranking.best.remove(top);
    }
  }
}
