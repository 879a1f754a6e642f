package io.shivers.spark.window;

import io.shivers.spark.exchange.range.RangeBounds;
import io.shivers.spark.interop.Scala;
import io.shivers.spark.sql.key.Orderings;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.And;
import org.apache.spark.sql.catalyst.expressions.Ascending$;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BaseOrdering;
import org.apache.spark.sql.catalyst.expressions.Cast;
import org.apache.spark.sql.catalyst.expressions.Descending$;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.If;
import org.apache.spark.sql.catalyst.expressions.IsNotNull;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.NullsLast$;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.expressions.aggregate.Count;
import org.apache.spark.sql.catalyst.expressions.aggregate.Max;
import org.apache.spark.sql.catalyst.expressions.aggregate.Min;
import org.apache.spark.sql.catalyst.expressions.aggregate.Sum;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.DecimalType;
import org.jspecify.annotations.Nullable;
import scala.Option;

/** One aggregate's share of a {@link Summary}. */
interface SummaryPart {
  void add(InternalRow row);

  void write(DataOutput out) throws IOException;

  /** Adds what {@link #write} wrote for other rows. */
  void merge(DataInput in) throws IOException;

  /** Puts the aggregate's state into a buffer that holds its initial values. */
  void seed(InternalRow buffer, int field);

  /** Returns what makes a function's empty parts. A ranking function needs only the row count. */
  static Optional<Supplier<SummaryPart>> of(
      Expression function, WindowPlan plan, List<SortOrder> totalOrder) {
    if (function instanceof Count count) {
      Expression counted =
          Scala.list(count.children()).stream()
              .<Expression>map(IsNotNull::new)
              .reduce(Literal.TrueLiteral(), And::new);
      UnsafeProjection one =
          project(
              new If(
                  counted,
                  new Literal(1L, DataTypes.LongType),
                  new Literal(0L, DataTypes.LongType)),
              plan);
      return Optional.of(() -> new LongSum(one));
    }
    if (function instanceof Sum sum && sum.child().dataType() instanceof DecimalType type) {
      UnsafeProjection value = project(sum.child(), plan);
      return Optional.of(() -> new DecimalSum(value, type));
    }
    if (function instanceof Sum sum) {
      UnsafeProjection value =
          project(new Cast(sum.child(), DataTypes.LongType, Option.empty()), plan);
      return Optional.of(() -> new LongSum(value));
    }
    return function instanceof Min || function instanceof Max
        ? Optional.of(Extreme.of(function, plan, totalOrder))
        : Optional.empty();
  }

  private static UnsafeProjection project(Expression value, WindowPlan plan) {
    return UnsafeProjection.create(Scala.seq(List.of(value)), Scala.seq(plan.input()));
  }

  /**
   * Wraps around. If a running sum overflows under ANSI, the task that reaches that row raises the
   * error, as Spark's one task would.
   */
  final class LongSum implements SummaryPart {
    private final UnsafeProjection value;
    private boolean hasValue;
    private long sum;

    LongSum(UnsafeProjection value) {
      this.value = value;
    }

    @Override
    public void add(InternalRow row) {
      InternalRow term = value.apply(row);
      if (!term.isNullAt(0)) {
        hasValue = true;
        sum += term.getLong(0);
      }
    }

    @Override
    public void write(DataOutput out) throws IOException {
      out.writeBoolean(hasValue);
      out.writeLong(sum);
    }

    @Override
    public void merge(DataInput in) throws IOException {
      hasValue |= in.readBoolean();
      sum += in.readLong();
    }

    @Override
    public void seed(InternalRow buffer, int field) {
      if (hasValue) {
        buffer.setLong(field, sum);
      }
    }
  }

  final class DecimalSum implements SummaryPart {
    private final UnsafeProjection value;
    private final DecimalType type;
    private @Nullable BigDecimal sum;

    DecimalSum(UnsafeProjection value, DecimalType type) {
      this.value = value;
      this.type = type;
    }

    @Override
    public void add(InternalRow row) {
      InternalRow term = value.apply(row);
      if (!term.isNullAt(0)) {
        add(term.getDecimal(0, type.precision(), type.scale()).toJavaBigDecimal());
      }
    }

    private void add(BigDecimal term) {
      sum = sum == null ? term : sum.add(term);
    }

    @Override
    public void write(DataOutput out) throws IOException {
      out.writeUTF(sum == null ? "" : sum.toString());
    }

    @Override
    public void merge(DataInput in) throws IOException {
      String term = in.readUTF();
      if (!term.isEmpty()) {
        add(new BigDecimal(term));
      }
    }

    /** The buffer is the sum, and whether it has no terms. */
    @Override
    public void seed(InternalRow buffer, int field) {
      if (sum != null) {
        buffer.update(field, Decimal.apply(sum, type.precision() + 10, type.scale()));
        buffer.setBoolean(field + 1, false);
      }
    }
  }

  /**
   * A minimum or maximum, with the order keys of its row. Of values that tie but differ, such as
   * -0.0 and 0.0, Spark keeps the first in the window's order.
   */
  final class Extreme implements SummaryPart {
    private final UnsafeProjection toCandidate;
    private final BaseOrdering bestFirst;
    private final List<Attribute> fields;
    private @Nullable UnsafeRow best;

    private Extreme(UnsafeProjection toCandidate, BaseOrdering bestFirst, List<Attribute> fields) {
      this.toCandidate = toCandidate;
      this.bestFirst = bestFirst;
      this.fields = fields;
    }

    static Supplier<SummaryPart> of(
        Expression function, WindowPlan plan, List<SortOrder> totalOrder) {
      List<SortOrder> orders = new ArrayList<>(totalOrder);
      orders.add(
          0,
          new SortOrder(
              function.children().head(),
              function instanceof Min ? Ascending$.MODULE$ : Descending$.MODULE$,
              NullsLast$.MODULE$,
              Scala.seq(List.of())));
      RangeBounds keys = new RangeBounds(orders, plan.input(), List.of());
      UnsafeProjection toCandidate = keys.newKeyProjection();
      BaseOrdering bestFirst = Orderings.of(keys.ordersOnKeys(), List.of());
      return () -> new Extreme(toCandidate, bestFirst, keys.keyFields());
    }

    @Override
    public void add(InternalRow row) {
      offer(toCandidate.apply(row));
    }

    private void offer(UnsafeRow candidate) {
      if (!candidate.isNullAt(0) && (best == null || bestFirst.compare(candidate, best) < 0)) {
        best = candidate.copy();
      }
    }

    @Override
    public void write(DataOutput out) throws IOException {
      byte[] bytes = best == null ? new byte[0] : best.getBytes();
      out.writeInt(bytes.length);
      out.write(bytes);
    }

    @Override
    public void merge(DataInput in) throws IOException {
      byte[] bytes = new byte[in.readInt()];
      in.readFully(bytes);
      if (bytes.length > 0) {
        UnsafeRow candidate = new UnsafeRow(fields.size());
        candidate.pointTo(bytes, bytes.length);
        offer(candidate);
      }
    }

    @Override
    public void seed(InternalRow buffer, int field) {
      if (best != null) {
        buffer.update(field, best.get(0, fields.get(0).dataType()));
      }
    }
  }
}
