package io.shivers.examples.bench.job;

import com.google.common.collect.Iterators;
import com.google.common.collect.PeekingIterator;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import org.apache.spark.sql.Row;
import org.jspecify.annotations.Nullable;

/** A query's whole answer, compared with the freedom that SQL leaves to an engine. */
record Rows(List<List<@Nullable Object>> rows) implements Serializable {
  /** Doubles summed in another order differ in their last few digits, far below this. */
  private static final double TOLERANCE = 1e-9;

  static Rows of(List<Row> rows) {
    return new Rows(rows.stream().map(Rows::cells).toList());
  }

  int size() {
    return rows.size();
  }

  /** Whether these are the same rows in the same order. */
  boolean matches(Rows other) {
    return size() == other.size()
        && IntStream.range(0, size()).allMatch(i -> same(rows.get(i), other.rows.get(i)));
  }

  /**
   * Requires that these rows are the first of the candidates, for some order of the ties.
   *
   * @param candidates sorted rows, each followed by its sort keys; with no keys, they all tie
   */
  void requireValidStartOf(Iterator<Row> candidates) {
    PeekingIterator<List<@Nullable Object>> rest =
        Iterators.peekingIterator(Iterators.transform(candidates, Rows::cells));
    List<List<@Nullable Object>> ties = new ArrayList<>();
    for (int position = 0; position < size(); position++) {
      List<@Nullable Object> row = rows.get(position);
      if (ties.isEmpty()) {
        ties = nextTies(rest, row.size());
      }
      if (!removeOne(ties, row)) {
        throw new WrongAnswer(
            "row %d is %s, which stock Spark cannot put there".formatted(position + 1, row));
      }
    }
  }

  private static List<List<@Nullable Object>> nextTies(
      PeekingIterator<List<@Nullable Object>> rest, int width) {
    List<List<@Nullable Object>> ties = new ArrayList<>();
    if (rest.hasNext()) {
      List<@Nullable Object> keys = keys(rest.peek(), width);
      while (rest.hasNext() && same(keys, keys(rest.peek(), width))) {
        ties.add(rest.next().subList(0, width));
      }
    }
    return ties;
  }

  private static boolean removeOne(List<List<@Nullable Object>> ties, List<@Nullable Object> row) {
    for (int i = 0; i < ties.size(); i++) {
      if (same(ties.get(i), row)) {
        ties.remove(i);
        return true;
      }
    }
    return false;
  }

  private static List<@Nullable Object> keys(List<@Nullable Object> candidate, int width) {
    return candidate.subList(width, candidate.size());
  }

  private static List<@Nullable Object> cells(Row row) {
    return new ArrayList<>(Scala.list(row.toSeq()));
  }

  private static boolean same(List<@Nullable Object> left, List<@Nullable Object> right) {
    return left.size() == right.size()
        && IntStream.range(0, left.size()).allMatch(i -> sameCell(left.get(i), right.get(i)));
  }

  private static boolean sameCell(@Nullable Object left, @Nullable Object right) {
    if (left instanceof Double a && right instanceof Double b && Double.isFinite(a - b)) {
      return Math.abs(a - b) <= TOLERANCE * Math.max(Math.abs(a), Math.abs(b));
    }
    return Objects.equals(left, right);
  }
}
