package io.shivers.spark.filewrite;

import io.shivers.annotation.Internal;
import io.shivers.spark.interop.Scala;
import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.Alias;
import org.apache.spark.sql.catalyst.expressions.Ascending$;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Empty2Null;
import org.apache.spark.sql.catalyst.expressions.ExprId;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.NullsFirst$;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.trees.TreeNodeTag;
import org.apache.spark.sql.execution.ProjectExec;
import org.apache.spark.sql.execution.SortExec;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.SparkStrategy;
import org.apache.spark.sql.execution.datasources.V1WritesUtils;
import org.apache.spark.sql.types.DataTypes;
import scala.Option;
import scala.runtime.AbstractPartialFunction;

/**
 * Plans the sort of a {@link GroupForWrite}. A file writer that finds its input in order builds no
 * sort of its own.
 */
@Internal
public final class WriteSorts extends SparkStrategy {
  /** Marks a write's sort with the columns that its writer looks for. */
  private static final TreeNodeTag<List<Attribute>> COLUMNS = new TreeNodeTag<>("shivers.write");

  @Override
  public scala.collection.immutable.Seq<SparkPlan> apply(LogicalPlan plan) {
    if (!(plan instanceof GroupForWrite group)) {
      return Scala.seq(List.of());
    }
    List<Attribute> columns = group.columns.stream().map(group.output()::apply).toList();
    List<SortOrder> order = columns.stream().map(WriteSorts::order).toList();
    SparkPlan sort = new SortExec(Scala.seq(order), false, input(group), 0);
    sort.setTagValue(COLUMNS, columns);
    return Scala.seq(List.of(sort));
  }

  /** Plans the child, with its columns under the ids that the writer knows. */
  private SparkPlan input(GroupForWrite group) {
    List<Attribute> known = Scala.list(group.output());
    List<NamedExpression> columns = new ArrayList<>();
    for (Attribute column : Scala.list(group.child.output())) {
      ExprId id = known.get(columns.size()).exprId();
      columns.add(
          id.equals(column.exprId())
              ? column
              : new Alias(
                  column,
                  column.name(),
                  id,
                  column.qualifier(),
                  Option.empty(),
                  Scala.<String>seq(List.of())));
    }
    SparkPlan child = planLater(group.child);
    return columns.stream().anyMatch(Alias.class::isInstance)
        ? new ProjectExec(Scala.seq(columns), child)
        : child;
  }

  /** Removes a write's sort if its input passes the writer's own test of order. */
  public static SparkPlan dropNeedless(SparkPlan plan) {
    return plan.transformUp(
        new AbstractPartialFunction<SparkPlan, SparkPlan>() {
          @Override
          public boolean isDefinedAt(SparkPlan node) {
            return node instanceof SortExec sort
                && node.getTagValue(COLUMNS).isDefined()
                && V1WritesUtils.isOrderingMatched(
                    Scala.<Expression>seq(node.getTagValue(COLUMNS).get()),
                    sort.child().outputOrdering());
          }

          @Override
          public SparkPlan apply(SparkPlan node) {
            return ((SortExec) node).child();
          }
        });
  }

  /**
   * Empty and null strings share a directory, so they sort as one value. The order also names the
   * plain column, which is what the writer looks for.
   */
  private static SortOrder order(Attribute column) {
    boolean text = column.dataType().equals(DataTypes.StringType);
    return new SortOrder(
        text ? new Empty2Null(column) : column,
        Ascending$.MODULE$,
        NullsFirst$.MODULE$,
        Scala.<Expression>seq(text ? List.of(column) : List.of()));
  }
}
