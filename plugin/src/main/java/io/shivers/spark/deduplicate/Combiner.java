package io.shivers.spark.deduplicate;

import io.shivers.spark.interop.Scala;
import io.shivers.spark.sql.key.Orderings;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BaseOrdering;
import org.apache.spark.sql.catalyst.expressions.BasePredicate;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GreaterThan;
import org.apache.spark.sql.catalyst.expressions.IsNull;
import org.apache.spark.sql.catalyst.expressions.JoinedRow;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.Not;
import org.apache.spark.sql.catalyst.expressions.Or;
import org.apache.spark.sql.catalyst.expressions.PlanExpression;
import org.apache.spark.sql.catalyst.expressions.Predicate;
import org.apache.spark.sql.catalyst.expressions.RowNumber;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.Count;
import org.apache.spark.sql.catalyst.expressions.aggregate.DeclarativeAggregate;
import org.apache.spark.sql.catalyst.expressions.aggregate.First;
import org.apache.spark.sql.catalyst.expressions.aggregate.Last;
import org.apache.spark.sql.catalyst.expressions.aggregate.Max;
import org.apache.spark.sql.catalyst.expressions.aggregate.Min;
import org.apache.spark.sql.catalyst.expressions.aggregate.Partial$;
import org.apache.spark.sql.catalyst.expressions.aggregate.Sum;
import org.apache.spark.sql.catalyst.expressions.codegen.GenerateUnsafeRowJoiner;
import org.apache.spark.sql.catalyst.expressions.codegen.UnsafeRowJoiner;
import org.apache.spark.sql.catalyst.types.DataTypeUtils;
import org.apache.spark.sql.execution.aggregate.SortAggregateExec;
import org.apache.spark.sql.execution.window.WindowGroupLimitExec;
import org.apache.spark.sql.types.DataTypes;
import scala.collection.immutable.Seq;

/** Folds a key's rows into a state, which is a row too. What a method returns may be reused. */
interface Combiner {
  /** Is sent to the executors, and makes each task's combiner. */
  interface Factory extends Supplier<Combiner>, Serializable {}

  UnsafeRow start(UnsafeRow row);

  /** Returns the new state, or {@code state} itself if the row changes nothing. */
  UnsafeRow add(UnsafeRow state, UnsafeRow row);

  UnsafeRow result(UnsafeRow key, UnsafeRow state);

  /** Returns the result for a key that has only this row. */
  UnsafeRow resultOfOne(UnsafeRow row);

  int stateFields();

  /** Keeps the first row in an order, and of rows that tie the earliest. */
  record FirstRow(BaseOrdering order, int stateFields) implements Combiner {
    static Optional<Factory> of(WindowGroupLimitExec limit) {
      List<SortOrder> order = Scala.list(limit.orderSpec());
      List<Attribute> input = Scala.list(limit.child().output());
      return limit.limit() == 1
              && limit.rankLikeFunction() instanceof RowNumber
              && limit.mode().equals(org.apache.spark.sql.execution.window.Partial$.MODULE$)
              && order.stream().allMatch(key -> key.child() instanceof Attribute)
          ? Optional.of(() -> new FirstRow(Orderings.of(order, input), input.size()))
          : Optional.empty();
    }

    @Override
    public UnsafeRow start(UnsafeRow row) {
      return row;
    }

    @Override
    public UnsafeRow add(UnsafeRow state, UnsafeRow row) {
      return order.compare(row, state) < 0 ? row : state;
    }

    @Override
    public UnsafeRow result(UnsafeRow key, UnsafeRow state) {
      return state;
    }

    @Override
    public UnsafeRow resultOfOne(UnsafeRow row) {
      return row;
    }
  }

  /** The partial phase of an aggregate, by its functions' own expressions. */
  final class Aggregating implements Combiner {
    private final JoinedRow stateAndRow = new JoinedRow();
    private final UnsafeRow initial;
    private final UnsafeProjection update;
    private final UnsafeProjection keyAndUpdate;
    private final BasePredicate mayChange;
    private final UnsafeRowJoiner keyAndState;

    private Aggregating(
        List<DeclarativeAggregate> functions, List<NamedExpression> keys, List<Attribute> input) {
      List<Attribute> state = new ArrayList<>();
      List<Expression> initialValues = new ArrayList<>();
      List<Expression> updates = new ArrayList<>();
      for (DeclarativeAggregate function : functions) {
        state.addAll(Scala.list(function.aggBufferAttributes()));
        initialValues.addAll(Scala.list(function.initialValues()));
        updates.addAll(Scala.list(function.updateExpressions()));
      }
      this.initial = UnsafeProjection.create(Scala.seq(initialValues)).apply(InternalRow.empty());
      Seq<Attribute> joined = Scala.seq(Stream.concat(state.stream(), input.stream()).toList());
      this.update = UnsafeProjection.create(Scala.seq(updates), joined);
      this.keyAndUpdate =
          UnsafeProjection.create(
              Scala.seq(
                  Stream.concat(keys.stream().map(Expression.class::cast), updates.stream())
                      .toList()),
              joined);
      this.mayChange =
          Predicate.create(
              functions.stream().map(Aggregating::mayChange).reduce(Or::new).orElseThrow(), joined);
      this.keyAndState =
          GenerateUnsafeRowJoiner.create(
              DataTypeUtils.fromAttributes(
                  Scala.seq(keys.stream().map(NamedExpression::toAttribute).toList())),
              DataTypeUtils.fromAttributes(Scala.seq(state)));
    }

    /** Returns a condition without which a row leaves a function's state as it is. */
    private static Expression mayChange(DeclarativeAggregate function) {
      Attribute last = function.aggBufferAttributes().last();
      if (function instanceof First) {
        return new Not(last);
      }
      if (function instanceof Max max && max.child() instanceof Attribute value) {
        return new Or(new IsNull(last), new GreaterThan(value, last));
      }
      return function instanceof Min min && min.child() instanceof Attribute value
          ? new Or(new IsNull(last), new GreaterThan(last, value))
          : Literal.TrueLiteral();
    }

    static Optional<Factory> of(SortAggregateExec aggregate) {
      List<AggregateExpression> calls = Scala.list(aggregate.aggregateExpressions());
      List<NamedExpression> keys = Scala.list(aggregate.groupingExpressions());
      if (calls.isEmpty() || !calls.stream().allMatch(Aggregating::mergesExactly)) {
        return Optional.empty();
      }
      List<DeclarativeAggregate> functions =
          calls.stream().map(call -> (DeclarativeAggregate) call.aggregateFunction()).toList();
      List<Attribute> input = Scala.list(aggregate.child().output());
      int stateFields =
          functions.stream().mapToInt(function -> function.aggBufferAttributes().size()).sum();
      return aggregate.output().size() == keys.size() + stateFields
          ? Optional.of(() -> new Aggregating(functions, keys, input))
          : Optional.empty();
    }

    /**
     * Returns whether a function gives the same bits wherever a key's rows are cut into parts. A
     * floating sum does not, and a sum of longs could overflow in one part alone. Spark computes
     * the argument of {@code first} for one row only, so that must be a column.
     */
    private static boolean mergesExactly(AggregateExpression call) {
      Expression function = call.aggregateFunction();
      List<Expression> arguments = Scala.list(function.children());
      boolean takesColumns = arguments.stream().allMatch(Attribute.class::isInstance);
      return call.mode().equals(Partial$.MODULE$)
          && !call.isDistinct()
          && call.filter().isEmpty()
          && arguments.stream()
              .allMatch(
                  argument ->
                      argument.deterministic()
                          && !argument.exists(PlanExpression.class::isInstance))
          && (function instanceof Min
              || function instanceof Max
              || function instanceof Count
              || (takesColumns && (function instanceof First || function instanceof Last))
              || (function instanceof Sum sum
                  && sum.child().dataType().equals(DataTypes.IntegerType)
                  && sum.aggBufferAttributes().size() == 1));
    }

    @Override
    public UnsafeRow start(UnsafeRow row) {
      return update.apply(stateAndRow.apply(initial, row));
    }

    @Override
    public UnsafeRow add(UnsafeRow state, UnsafeRow row) {
      return mayChange.eval(stateAndRow.apply(state, row)) ? update.apply(stateAndRow) : state;
    }

    @Override
    public UnsafeRow resultOfOne(UnsafeRow row) {
      return keyAndUpdate.apply(stateAndRow.apply(initial, row));
    }

    @Override
    public UnsafeRow result(UnsafeRow key, UnsafeRow state) {
      return keyAndState.join(key, state);
    }

    @Override
    public int stateFields() {
      return initial.numFields();
    }
  }
}
