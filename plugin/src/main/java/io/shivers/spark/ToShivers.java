package io.shivers.spark;

import io.shivers.spark.exchange.ExchangeDependencies;
import io.shivers.spark.sql.ShiversSortExec;
import org.apache.spark.sql.execution.SortExec;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.exchange.ShuffleExchangeExec;
import scala.runtime.AbstractPartialFunction;

/** The plugin's node for each of Spark's that it replaces. */
final class ToShivers extends AbstractPartialFunction<SparkPlan, SparkPlan> {
  @Override
  public boolean isDefinedAt(SparkPlan node) {
    return node instanceof SortExec || node.getClass() == ShuffleExchangeExec.class;
  }

  @Override
  public SparkPlan apply(SparkPlan node) {
    return node instanceof SortExec sort
        ? new ShiversSortExec(sort.sortOrder(), sort.global(), sort.child())
        : ExchangeDependencies.replace((ShuffleExchangeExec) node);
  }
}
