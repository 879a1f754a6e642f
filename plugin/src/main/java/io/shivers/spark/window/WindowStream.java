package io.shivers.spark.window;

import io.shivers.spark.batch.RowCopy;
import io.shivers.spark.config.Feature;
import io.shivers.spark.interop.Scala;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.JoinedRow;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.MutableProjection;
import org.apache.spark.sql.catalyst.expressions.SpecificInternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.jspecify.annotations.Nullable;
import scala.collection.AbstractIterator;
import scala.collection.Iterator;

/**
 * Computes a window in one pass over sorted rows, and holds only the rows that a frame can reach.
 */
final class WindowStream extends AbstractIterator<InternalRow> {
  /** Writes some results for the current row. */
  private interface Frame {
    void write();
  }

  private final SortedGroups groups;
  private final GroupedRows input;
  private final int ahead;

  /** A ring of the group's latest rows, by their numbers. Empty if only the current row counts. */
  private final RowCopy[] neighbours;

  private final Frame[] frames;
  private final InternalRow results;
  private final JoinedRow rowAndResults = new JoinedRow();
  private final UnsafeProjection output;

  /** Whether the input stands at a row that has not been taken. */
  private boolean isWaiting;

  /** The number of the next row to return, counted from the start of its group. */
  private long current;

  /** How many of the group's rows have been taken from the input. */
  private long taken;

  private long returned;

  WindowStream(
      WindowPlan plan,
      Iterator<InternalRow> sorted,
      SortedGroups.@Nullable Limit limit,
      WindowTask task) {
    List<Attribute> resultFields = plan.calls().stream().map(WindowCall::result).toList();
    this.results =
        new SpecificInternalRow(Scala.seq(resultFields.stream().map(Attribute::dataType).toList()));
    this.output =
        UnsafeProjection.create(
            Scala.seq(plan.output()),
            Scala.seq(Stream.concat(plan.input().stream(), resultFields.stream()).toList()));
    List<WindowCall> toPeers = plan.ofKind(WindowCall.Kind.RUNNING_TO_PEERS);
    this.groups = new SortedGroups(plan, sorted, limit, !toPeers.isEmpty());
    this.input =
        toPeers.isEmpty()
            ? groups
            : new PeerGroups(
                plan, groups, new Aggregates(plan, toPeers, results, task.before()), task);
    this.ahead = plan.rowsAhead();
    this.neighbours = new RowCopy[2 * Integer.highestOneBit(plan.rowsBehind() + ahead)];
    Arrays.setAll(neighbours, slot -> new RowCopy(plan.input().size()));
    this.frames =
        plan.calls().stream()
            .filter(call -> !toPeers.contains(call))
            .collect(
                Collectors.groupingBy(
                    call -> List.of(call.kind(), call.from(), call.to()),
                    LinkedHashMap::new,
                    Collectors.toList()))
            .values()
            .stream()
            .map(calls -> frame(plan, calls, task))
            .toArray(Frame[]::new);
  }

  @Override
  public boolean hasNext() {
    if (current < taken || inputIsWaiting()) {
      return true;
    }
    Feature.WINDOW.rowCheck().expect("A window", groups.passed(), returned);
    return false;
  }

  @Override
  public InternalRow next() {
    if (current == taken) {
      if (!inputIsWaiting()) {
        throw new NoSuchElementException();
      }
      if (input.startsGroup()) {
        current = 0;
        taken = 0;
      }
      take();
    }
    while (taken <= current + ahead && inputIsWaiting() && !input.startsGroup()) {
      take();
    }
    for (Frame frame : frames) {
      frame.write();
    }
    returned++;
    return output.apply(rowAndResults.apply(row(current++), results));
  }

  private boolean inputIsWaiting() {
    isWaiting = isWaiting || input.advance();
    return isWaiting;
  }

  private void take() {
    if (neighbours.length > 0) {
      neighbour(taken).set(input.row());
    }
    taken++;
    isWaiting = false;
  }

  private UnsafeRow row(long number) {
    return neighbours.length == 0 ? input.row() : neighbour(number).get();
  }

  private RowCopy neighbour(long number) {
    return neighbours[(int) number & (neighbours.length - 1)];
  }

  private Frame frame(WindowPlan plan, List<WindowCall> calls, WindowTask task) {
    WindowCall first = calls.get(0);
    if (first.kind() == WindowCall.Kind.OFFSET) {
      return offset(plan, calls, first.to());
    }
    Aggregates aggregates = new Aggregates(plan, calls, results, task.before());
    int from = first.from();
    int to = first.to();
    boolean slides = first.kind() == WindowCall.Kind.SLIDING;
    return () -> {
      long start = current + to;
      if (slides || current == 0) {
        aggregates.reset();
        start = slides ? current + from : 0;
      }
      for (long i = Math.max(0, start), end = Math.min(taken, current + to + 1); i < end; i++) {
        aggregates.add(row(i));
      }
      aggregates.write();
    };
  }

  /** A lag's or lead's children are its input, its offset and its default. */
  private Frame offset(WindowPlan plan, List<WindowCall> calls, int distance) {
    MutableProjection value =
        plan.writer(calls, call -> call.function().children().head(), plan.input(), results);
    MutableProjection absent = plan.writer(calls, WindowStream::defaultOf, plan.input(), results);
    return () -> {
      long number = current + distance;
      if (number >= 0 && number < taken) {
        value.apply(row(number));
      } else {
        absent.apply(row(current));
      }
    };
  }

  /** The analyzer may leave a default of NULL without the function's type. */
  private static Expression defaultOf(WindowCall call) {
    Expression given = call.function().children().last();
    return given.foldable()
        ? new Literal(given.eval(InternalRow.empty()), call.result().dataType())
        : given;
  }
}
