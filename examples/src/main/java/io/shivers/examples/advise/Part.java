package io.shivers.examples.advise;

import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** An application, one of its queries, or one of a query's stages. Repeats of one are summed. */
final class Part {
  /** By the time to be saved, and then by task time. */
  static final Comparator<Part> RANK =
      Comparator.<Part>comparingLong(part -> part.totals.get(Measure.SAVED_MICROS))
          .thenComparingLong(part -> part.totals.get(Measure.TASK_MILLIS))
          .reversed();

  /** Where the UI shows the first of the repeats, as in "SQL 12". */
  final String id;

  final String name;
  final Totals totals = new Totals();

  private final int limit;
  private final Map<Object, Part> parts = new LinkedHashMap<>();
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
    return parts.values().stream().sorted(RANK).toList();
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

  void keepBest(int count) {
    parts.values().retainAll(parts().stream().limit(count).collect(Collectors.toSet()));
  }
}
