package io.shivers.examples.table;

import java.io.Serializable;

/** How many rows or cells were of some kind, and the first of them, for a message. */
final class Tally implements Serializable {
  private static final long serialVersionUID = 1L;

  private long count;
  private String first = "";

  void add(InputFile file, long line, String text) {
    if (count++ == 0) {
      first = (text.isBlank() ? "" : ColumnNames.quote(text) + " at ") + file.at(line);
    }
  }

  void addAll(Tally later) {
    if (count == 0) {
      first = later.first;
    }
    count += later.count;
  }

  long count() {
    return count;
  }

  String first() {
    return first;
  }

  /** As in {@code 2 blank rows (first: a.csv line 7)}. */
  String describe(String noun) {
    return count == 1
        ? "1 %s (%s)".formatted(noun, first)
        : "%d %ss (first: %s)".formatted(count, noun, first);
  }
}
