package io.shivers.spark.window;

import static java.util.Objects.requireNonNull;

import io.shivers.spark.interop.Scala;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.JoinedRow;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.MutableProjection;
import org.apache.spark.sql.catalyst.expressions.SizeBasedWindowFunction;
import org.apache.spark.sql.catalyst.expressions.SpecificInternalRow;
import org.apache.spark.sql.catalyst.expressions.aggregate.DeclarativeAggregate;
import org.apache.spark.sql.types.DataTypes;
import org.jspecify.annotations.Nullable;

/** The aggregate and ranking functions of one frame, run by their own expressions. */
final class Aggregates {
  private final List<WindowCall> calls;
  private final @Nullable Summary before;
  private final InternalRow buffer;
  private final JoinedRow bufferAndRow = new JoinedRow();
  private final MutableProjection initial;
  private final MutableProjection update;
  private final MutableProjection evaluate;

  Aggregates(
      WindowPlan plan, List<WindowCall> calls, InternalRow results, @Nullable Summary before) {
    this.calls = calls;
    this.before = before;
    List<Attribute> fields = new ArrayList<>();
    List<Expression> initialValues = new ArrayList<>();
    List<Expression> updates = new ArrayList<>();
    for (WindowCall call : calls) {
      DeclarativeAggregate function = (DeclarativeAggregate) call.function();
      fields.addAll(Scala.list(function.aggBufferAttributes()));
      Scala.list(function.initialValues())
          .forEach(value -> initialValues.add(withSize(value, call)));
      Scala.list(function.updateExpressions()).forEach(value -> updates.add(withSize(value, call)));
    }
    this.buffer =
        new SpecificInternalRow(Scala.seq(fields.stream().map(Attribute::dataType).toList()));
    this.initial = MutableProjection.create(Scala.seq(initialValues)).target(buffer);
    List<Attribute> joined = Stream.concat(fields.stream(), plan.input().stream()).toList();
    this.update = MutableProjection.create(Scala.seq(updates), Scala.seq(joined)).target(buffer);
    this.evaluate =
        plan.writer(
            calls,
            call -> withSize(((DeclarativeAggregate) call.function()).evaluateExpression(), call),
            fields,
            results);
  }

  /** Starts a frame: empty, or with the rows of earlier ranges. */
  void reset() {
    initial.apply(InternalRow.empty());
    if (before != null) {
      int field = 0;
      for (WindowCall call : calls) {
        before.seed(call, buffer, field);
        field += ((DeclarativeAggregate) call.function()).aggBufferAttributes().size();
      }
    }
  }

  void add(InternalRow row) {
    update.apply(bufferAndRow.apply(buffer, row));
  }

  /** Writes each function's value to its place among the results. */
  void write() {
    evaluate.apply(buffer);
  }

  private Expression withSize(Expression expression, WindowCall call) {
    if (!(call.function() instanceof SizeBasedWindowFunction function)) {
      return expression;
    }
    return expression.equals(function.n())
        ? new Literal(requireNonNull(before).tableRows(), DataTypes.IntegerType)
        : expression.mapChildren(child -> withSize(child, call));
  }
}
