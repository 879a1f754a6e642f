package io.shivers.spark.compare;

import io.shivers.spark.interop.Scala;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.expressions.Alias;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.NamedExpression$;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.plans.logical.Filter;
import org.apache.spark.sql.catalyst.plans.logical.GlobalLimit;
import org.apache.spark.sql.catalyst.plans.logical.LocalLimit;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Offset;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.catalyst.plans.logical.ResolvedHint;
import org.apache.spark.sql.catalyst.plans.logical.Sort;
import org.apache.spark.sql.catalyst.plans.logical.SubqueryAlias;
import org.apache.spark.sql.catalyst.plans.logical.View;
import org.apache.spark.sql.catalyst.plans.logical.WithCTE;
import scala.Option;

/**
 * A query with the keys of its last sort as further columns, so that its order can be checked even
 * if it does not return them.
 *
 * @param order refers to those columns, and is empty if the result keeps no order
 * @param isGlobal whether the sort is an {@code ORDER BY}
 */
record SortKeyColumns(LogicalPlan plan, List<SortOrder> order, boolean isGlobal) {
  private static final List<Class<?>> KEEP_ORDER =
      List.of(
          Project.class,
          Filter.class,
          GlobalLimit.class,
          LocalLimit.class,
          Offset.class,
          SubqueryAlias.class,
          View.class,
          ResolvedHint.class,
          WithCTE.class);

  /** Takes an analyzed plan. */
  static SortKeyColumns of(LogicalPlan plan) {
    if (plan instanceof Sort sort) {
      return above(sort);
    }
    if (KEEP_ORDER.stream().noneMatch(type -> type.isInstance(plan))) {
      return new SortKeyColumns(plan, List.of(), false);
    }
    List<LogicalPlan> children = new ArrayList<>(Scala.list(plan.children()));
    SortKeyColumns input = of(children.remove(children.size() - 1));
    children.add(input.plan);
    LogicalPlan rebuilt =
        plan instanceof Project project
            ? project(
                Scala.list(project.projectList()),
                input.order.stream().map(SortOrder::child).toList(),
                input.plan)
            : plan.withNewChildren(Scala.seq(children));
    return new SortKeyColumns(rebuilt, input.order, input.isGlobal);
  }

  /** Spark computes a later key only to break ties, so on other rows it might throw. */
  private static SortKeyColumns above(Sort sort) {
    List<Alias> columns = new ArrayList<>();
    List<SortOrder> order = new ArrayList<>();
    for (SortOrder key : Scala.list(sort.order())) {
      if (!(key.child() instanceof Attribute || (order.isEmpty() && key.child().deterministic()))) {
        break;
      }
      Alias column =
          new Alias(
              key.child(),
              "sort_key",
              NamedExpression$.MODULE$.newExprId(),
              Scala.seq(List.of()),
              Option.empty(),
              Scala.seq(List.of()));
      columns.add(column);
      order.add(
          new SortOrder(
              column.toAttribute(), key.direction(), key.nullOrdering(), Scala.seq(List.of())));
    }
    return new SortKeyColumns(
        project(Scala.list(sort.output()), columns, sort), order, sort.global());
  }

  private static Project project(List<?> first, List<?> then, LogicalPlan child) {
    return new Project(
        Scala.seq(
            Stream.concat(first.stream(), then.stream()).map(NamedExpression.class::cast).toList()),
        child);
  }
}
