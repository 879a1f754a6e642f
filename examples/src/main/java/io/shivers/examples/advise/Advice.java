package io.shivers.examples.advise;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.LongConsumer;

/** The applications that have been read, of which it keeps the best few, and notes on the logs. */
final class Advice {
  /** Applications with the plugin, or without it. */
  static final class Ranking {
    final List<Application> best = new ArrayList<>();
    final Totals totals = new Totals();
    int count;
  }

  final Ranking stock = new Ranking();
  final Ranking withPlugin = new Ranking();

  private final int top;
  private final List<String> notes = new ArrayList<>();

  Advice(int top) {
    this.top = top;
  }

  void read(EventLog log, LongConsumer progress) {
    new LogReader(log, top, this::add, this::note).read(progress);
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

  private void add(Application application) {
    Ranking ranking = application.usesPlugin() ? withPlugin : stock;
    ranking.count++;
    ranking.totals.add(application.whole().totals);
    ranking.best.add(application);
    ranking.best.sort(Comparator.comparing(Application::whole, Part.RANK));
    if (ranking.best.size() > top) {
      ranking.best.remove(top);
    }
  }
}
