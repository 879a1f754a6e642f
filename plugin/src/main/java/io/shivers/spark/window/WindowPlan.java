package io.shivers.spark.window;

import io.shivers.spark.interop.Scala;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.MutableProjection;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.PlanExpression;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.expressions.WindowExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.NoOp$;
import org.apache.spark.sql.execution.window.WindowExec;
import org.jspecify.annotations.Nullable;
import scala.collection.Iterator;

/**
 * What one pass over sorted rows computes.
 *
 * @param groupKeys the {@code PARTITION BY}
 * @param output refers to {@code input} and to the results of {@code calls}
 */
@SuppressWarnings("serial") // The lists are the JDK's own.
record WindowPlan(
    List<Attribute> input,
    List<Expression> groupKeys,
    List<SortOrder> order,
    List<WindowCall> calls,
    List<Expression> output)
    implements Serializable {

  /**
   * Returns the plan of a window, if all its functions can be streamed.
   *
   * @param passed the columns of {@code input} that precede the window's own in the output
   */
  static Optional<WindowPlan> of(
      List<Attribute> input,
      List<Attribute> passed,
      List<Expression> groupKeys,
      List<SortOrder> order,
      List<NamedExpression> windows) {
    List<WindowCall> calls = new ArrayList<>();
    List<Expression> output = new ArrayList<>(passed);
    windows.forEach(window -> output.add(withResults((Expression) window, calls)));
    boolean streams =
        output.stream()
                .allMatch(
                    column ->
                        column.deterministic()
                            && !column.exists(WindowExpression.class::isInstance))
            && windows.stream()
                .noneMatch(
                    window -> ((Expression) window).exists(PlanExpression.class::isInstance));
    return streams
        ? Optional.of(new WindowPlan(input, groupKeys, order, calls, output))
        : Optional.empty();
  }

  static Optional<WindowPlan> of(WindowExec window) {
    List<Attribute> input = Scala.list(window.child().output());
    return of(
        input,
        input,
        Scala.list(window.partitionSpec()),
        Scala.list(window.orderSpec()),
        Scala.list(window.windowExpression()));
  }

  private static Expression withResults(Expression column, List<WindowCall> calls) {
    WindowCall call = column instanceof WindowExpression window ? WindowCall.of(window) : null;
    if (call == null) {
      return column.mapChildren(child -> withResults(child, calls));
    }
    calls.add(call);
    return call.result();
  }

  /** Returns a task's output. */
  Iterator<InternalRow> run(
      Iterator<InternalRow> sorted, SortedGroups.@Nullable Limit limit, WindowTask task) {
    List<WindowCall> toPeers = ofKind(WindowCall.Kind.RUNNING_TO_PEERS);
    if (toPeers.isEmpty() || rowsAhead() == 0) {
      return new WindowStream(this, sorted, limit, task);
    }
    // Reading ahead would run past the peers whose values are due, so each gets a pass of its own.
    List<WindowCall> others = calls.stream().filter(call -> !toPeers.contains(call)).toList();
    List<Attribute> between =
        Stream.concat(input.stream(), others.stream().map(WindowCall::result)).toList();
    return new WindowPlan(between, groupKeys, order, toPeers, output)
        .run(
            new WindowPlan(input, groupKeys, order, others, List.copyOf(between))
                .run(sorted, limit, task),
            null,
            task);
  }

  List<WindowCall> ofKind(WindowCall.Kind kind) {
    return calls.stream().filter(call -> call.kind() == kind).toList();
  }

  int rowsAhead() {
    return calls.stream().mapToInt(WindowCall::to).reduce(0, Math::max);
  }

  int rowsBehind() {
    return -calls.stream().mapToInt(call -> Math.min(call.from(), call.to())).reduce(0, Math::min);
  }

  /**
   * Returns what computes a value for each of some calls, at that call's place in {@code results}.
   */
  MutableProjection writer(
      List<WindowCall> some,
      Function<WindowCall, Expression> value,
      List<Attribute> from,
      InternalRow results) {
    List<Expression> values =
        calls.stream()
            .map(call -> some.contains(call) ? value.apply(call) : NoOp$.MODULE$)
            .toList();
    return MutableProjection.create(Scala.seq(values), Scala.seq(from)).target(results);
  }
}
