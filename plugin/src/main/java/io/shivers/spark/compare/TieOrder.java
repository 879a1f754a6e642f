package io.shivers.spark.compare;

import io.shivers.annotation.Internal;
import io.shivers.spark.interop.Scala;
import java.util.ArrayList;
import java.util.List;
import org.apache.spark.SparkContext;
import org.apache.spark.sql.catalyst.expressions.Ascending$;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Descending$;
import org.apache.spark.sql.catalyst.expressions.RowOrdering;
import org.apache.spark.sql.catalyst.expressions.SortDirection;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.execution.SortExec;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.TakeOrderedAndProjectExec;
import org.apache.spark.sql.execution.adaptive.AQEShuffleReadExec;
import org.apache.spark.sql.execution.adaptive.ShuffleQueryStageExec;
import org.apache.spark.sql.execution.exchange.ShuffleExchangeExec;
import scala.collection.immutable.Seq;

/**
 * Makes stock Spark take rows in another order wherever it promises none: among the ties of a sort,
 * and out of a shuffle. What then changes in a query's result was never fixed by the query.
 */
@Internal
public enum TieOrder {
  ASCENDING,
  DESCENDING;

  /** A job's local property. Only a {@link Trial} sets it, with the plugin switched off. */
  static final String PROPERTY = "shivers.compare.tieOrder";

  /** Returns whether the current thread's queries are to have their ties in another order. */
  public static boolean isAskedFor(SparkContext spark) {
    return spark.getLocalProperty(PROPERTY) != null;
  }

  /** Returns a plan, or a stage, that orders such rows by all their columns. */
  public static SparkPlan change(SparkPlan plan, SparkContext spark) {
    return valueOf(spark.getLocalProperty(PROPERTY)).applyTo(plan);
  }

  private SparkPlan applyTo(SparkPlan node) {
    if (node instanceof SortExec sort) {
      return sorted(sort.sortOrder(), sort.global(), applyTo(sort.child()));
    }
    if (node instanceof TakeOrderedAndProjectExec top) {
      return new TakeOrderedAndProjectExec(
          top.limit(),
          thenByAll(top.sortOrder(), top.child()),
          top.projectList(),
          applyTo(top.child()),
          top.offset());
    }
    return node.mapChildren(
        child ->
            readsShuffle(child) && !(node instanceof AQEShuffleReadExec)
                ? sorted(Scala.seq(List.of()), false, applyTo(child))
                : applyTo(child));
  }

  private static boolean readsShuffle(SparkPlan node) {
    return !node.supportsColumnar()
        && (node instanceof ShuffleExchangeExec
            || node instanceof ShuffleQueryStageExec
            || node instanceof AQEShuffleReadExec);
  }

  private SparkPlan sorted(scala.collection.Seq<SortOrder> keys, boolean global, SparkPlan child) {
    Seq<SortOrder> order = thenByAll(keys, child);
    return order.isEmpty() ? child : new SortExec(order, global, child, 0);
  }

  private Seq<SortOrder> thenByAll(scala.collection.Seq<SortOrder> keys, SparkPlan child) {
    SortDirection direction = this == ASCENDING ? Ascending$.MODULE$ : Descending$.MODULE$;
    List<SortOrder> order = new ArrayList<>(Scala.list(keys));
    for (Attribute column : Scala.list(child.output())) {
      if (RowOrdering.isOrderable(column.dataType())) {
        order.add(
            new SortOrder(
                column, direction, direction.defaultNullOrdering(), Scala.seq(List.of())));
      }
    }
    return Scala.seq(order);
  }
}
