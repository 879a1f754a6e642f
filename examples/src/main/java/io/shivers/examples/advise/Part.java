package io.shivers.examples.advise;

import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** An application, one of its queries, or one of a query's stages. Repeats of one are summed. */
final class Part {
  /** First the parts that failed curably, then those that would gain, by the time to be saved. */
  static final Comparator<Part> BY_SAVING =
      Comparator.<Part, Boolean>comparing(
              part -> !part.totals.found(Totals.Kind.CURED_FAILURE).isEmpty())
          .thenComparingLong(
              part -> part.totals.estimate().gains() ? part.totals.get(Measure.SAVED_MICROS) : 0)
          .thenComparingLong(part -> part.totals.get(Measure.TASK_MILLIS))
          .reversed();

  static final Comparator<Part> BY_TIME =
      Comparator.comparingLong(part -> -part.totals.get(Measure.TASK_MILLIS));

  /** Where the UI shows the first of the repeats, as in "SQL 12". */
  final String id;

  final String name;
  final Totals totals = new Totals();

  private final int limit;
  private final Map<Object, Part> parts = new LinkedHashMap<>();
  private Comparator<Part> rank = BY_SAVING;
  private int runs = 1;

  /** Creates a part that remembers its best {@code limit} parts. Its totals include them all. */
  Part(String id, String name, int limit) {
    this.id = id;
    this.name = name;
    this.limit = limit;
  }

  int runs() {
    return runs;
  }

  /** Returns the parts of this one, best first. */
  List<Part> parts() {
    return parts.values().stream().sorted(rank).toList();
  }

  /** Adds a finished part. One with the same key as another is a repeat of it. */
  void add(Object key, Part finished) {
    totals.add(finished.totals);
    remember(key, finished);
  }

  private void remember(Object key, Part finished) {
    Part first = parts.putIfAbsent(key, finished);
    if (first != null) {
      first.runs += finished.runs;
      first.totals.add(finished.totals);
      finished.parts.forEach(first::remember);
    } else if (parts.size() / 2 > limit) {
      keepBest(limit);
    }
  }

  /** Ranks the parts, and theirs, by time alone. */
  void rankByTime() {
    rank = BY_TIME;
    parts.values().forEach(Part::rankByTime);
  }

  void keepBest(int count) {
    parts.values().retainAll(parts().stream().limit(count).collect(Collectors.toSet()));
  }
}
