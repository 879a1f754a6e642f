package io.shivers.spark;

import io.shivers.spark.exchange.ExchangeDependencies;
import io.shivers.spark.operator.ShiversObjectAggregateExec;
import io.shivers.spark.operator.ShiversTopExec;
import io.shivers.spark.sql.ShiversSortExec;
import org.apache.spark.sql.execution.SortExec;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.TakeOrderedAndProjectExec;
import org.apache.spark.sql.execution.aggregate.ObjectHashAggregateExec;
import org.apache.spark.sql.execution.exchange.ShuffleExchangeExec;
import scala.runtime.AbstractPartialFunction;

/** The plugin's node for each of Spark's that it replaces. */
final class ToShivers extends AbstractPartialFunction<SparkPlan, SparkPlan> {
  @Override
  public boolean isDefinedAt(SparkPlan node) {
    return node instanceof SortExec
        || node.getClass() == ShuffleExchangeExec.class
        || node.getClass() == TakeOrderedAndProjectExec.class
        || (node.getClass() == ObjectHashAggregateExec.class
            && ShiversObjectAggregateExec.maySort((ObjectHashAggregateExec) node));
  }

  @Override
  public SparkPlan apply(SparkPlan node) {
    if (node instanceof SortExec sort) {
      return new ShiversSortExec(sort.sortOrder(), sort.global(), sort.child());
    }
    if (node instanceof TakeOrderedAndProjectExec top) {
      return ShiversTopExec.replacing(top);
    }
    return node instanceof ObjectHashAggregateExec aggregate
        ? ShiversObjectAggregateExec.replacing(aggregate)
        : ExchangeDependencies.replace((ShuffleExchangeExec) node);
  }
}
