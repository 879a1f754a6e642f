package io.shivers.spark.window;

import io.shivers.spark.interop.Scala;
import java.io.Serializable;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.CurrentRow$;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.FrameLessOffsetWindowFunction;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.OffsetWindowFunction;
import org.apache.spark.sql.catalyst.expressions.RowFrame$;
import org.apache.spark.sql.catalyst.expressions.SizeBasedWindowFunction;
import org.apache.spark.sql.catalyst.expressions.SpecifiedWindowFrame;
import org.apache.spark.sql.catalyst.expressions.UnboundedPreceding$;
import org.apache.spark.sql.catalyst.expressions.WindowExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.DeclarativeAggregate;
import org.apache.spark.sql.catalyst.types.DataTypeUtils;
import org.apache.spark.sql.types.DataTypes;
import org.jspecify.annotations.Nullable;

/**
 * One window function, with a frame that can be streamed.
 *
 * @param function a {@code DeclarativeAggregate}, or for {@code OFFSET} a lag or lead
 * @param from the frame's first row, counted from the current one; 0 if it is unbounded
 * @param to the frame's last row
 * @param result stands for the function's value in the window's output
 */
@SuppressWarnings("serial") // Spark's expressions are serializable.
record WindowCall(Kind kind, Expression function, int from, int to, Attribute result)
    implements Serializable {
  enum Kind {
    /** {@code ROWS} from the start of the group. */
    RUNNING,
    /** {@code RANGE} from the start of the group to the current row's last peer. */
    RUNNING_TO_PEERS,
    /** {@code ROWS} between two bounds. */
    SLIDING,
    OFFSET
  }

  /** Neighbours are held on the heap. Spark holds four times as many rows before it spills. */
  private static final int MAX_DISTANCE = 1024;

  /** Returns the call, or null if only Spark's operator can compute it. */
  static @Nullable WindowCall of(WindowExpression call) {
    Attribute result =
        DataTypeUtils.toAttribute(DataTypes.createStructField("result", call.dataType(), true));
    Expression function = call.windowFunction();
    if (function instanceof AggregateExpression aggregate
        && !aggregate.isDistinct()
        && aggregate.filter().isEmpty()) {
      function = aggregate.aggregateFunction();
    }
    if (!Scala.list(function.children()).stream().allMatch(Expression::deterministic)
        || !(call.windowSpec().frameSpecification() instanceof SpecifiedWindowFrame frame)) {
      return null;
    }
    boolean countsRows = frame.frameType().equals(RowFrame$.MODULE$);
    Integer from = distance(frame.lower());
    Integer to = distance(frame.upper());
    if (to == null) {
      return null;
    }
    if (function instanceof OffsetWindowFunction offset) {
      return function instanceof FrameLessOffsetWindowFunction && !offset.ignoreNulls()
          ? new WindowCall(Kind.OFFSET, function, to, to, result)
          : null;
    }
    if (!(function instanceof DeclarativeAggregate)) {
      return null;
    }
    if (frame.lower().equals(UnboundedPreceding$.MODULE$)) {
      if (countsRows) {
        return new WindowCall(Kind.RUNNING, function, 0, to, result);
      }
      return frame.upper().equals(CurrentRow$.MODULE$)
          ? new WindowCall(Kind.RUNNING_TO_PEERS, function, 0, 0, result)
          : null;
    }
    return countsRows && from != null
        ? new WindowCall(Kind.SLIDING, function, from, to, result)
        : null;
  }

  /** Returns whether the function needs the number of rows in its group. */
  boolean needsSize() {
    return function instanceof SizeBasedWindowFunction;
  }

  private static @Nullable Integer distance(Expression bound) {
    if (bound.equals(CurrentRow$.MODULE$)) {
      return 0;
    }
    return bound instanceof Literal literal
            && literal.value() instanceof Integer rows
            && Math.abs((long) rows) <= MAX_DISTANCE
        ? rows
        : null;
  }
}
