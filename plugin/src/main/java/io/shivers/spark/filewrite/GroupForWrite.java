package io.shivers.spark.filewrite;

import io.shivers.annotation.Internal;
import io.shivers.spark.interop.Scala;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.AttributeSet;
import org.apache.spark.sql.catalyst.expressions.ExprId;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.jspecify.annotations.Nullable;

/**
 * Asks for each task's rows grouped by a write's partition columns. It is not a {@code Sort},
 * because the optimizer drops a user's own sort from beneath one of those.
 */
@Internal
public final class GroupForWrite extends LogicalPlan {
  /** The positions of the partition columns. */
  final List<Integer> columns;

  /** The ids by which the writer knows the columns. The optimizer may give the child others. */
  private final List<ExprId> ids;

  final LogicalPlan child;

  /** Spark also calls this, to copy the node. */
  public GroupForWrite(List<Integer> columns, List<ExprId> ids, LogicalPlan child) {
    this.columns = columns;
    this.ids = ids;
    this.child = child;
  }

  @Override
  public scala.collection.immutable.Seq<Attribute> output() {
    List<Attribute> input = Scala.list(child.output());
    return Scala.seq(
        IntStream.range(0, ids.size()).mapToObj(i -> input.get(i).withExprId(ids.get(i))).toList());
  }

  @Override
  public AttributeSet references() {
    return child.outputSet();
  }

  @Override
  public scala.collection.immutable.Seq<LogicalPlan> children() {
    return Scala.seq(List.of(child));
  }

  /** Spark's abstract method under Scala 2.12. */
  @SuppressWarnings("MissingOverride")
  public LogicalPlan withNewChildrenInternal(scala.collection.IndexedSeq<LogicalPlan> children) {
    return new GroupForWrite(columns, ids, children.head());
  }

  /** Spark's abstract method under Scala 2.13. */
  @SuppressWarnings("MissingOverride")
  public LogicalPlan withNewChildrenInternal(
      scala.collection.immutable.IndexedSeq<LogicalPlan> children) {
    return new GroupForWrite(columns, ids, children.head());
  }

  @Override
  public int productArity() {
    return 3;
  }

  @Override
  public Object productElement(int index) {
    return List.of(columns, ids, child).get(index);
  }

  @Override
  public boolean canEqual(Object other) {
    return other instanceof GroupForWrite;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof GroupForWrite that
        && columns.equals(that.columns)
        && ids.equals(that.ids)
        && child.equals(that.child);
  }

  @Override
  public int hashCode() {
    return Objects.hash(columns, ids, child);
  }
}
