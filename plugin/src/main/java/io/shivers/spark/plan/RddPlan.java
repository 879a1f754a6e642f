package io.shivers.spark.operator;

import io.shivers.spark.plan.UnaryNode;
import java.util.List;
import java.util.function.Supplier;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.execution.SparkPlan;

/** Presents part of an operator's work as a plan, for one of Spark's nodes or methods to run. */
@SuppressWarnings("serial")
final class RddPlan extends UnaryNode {

  private final transient Supplier<RDD<InternalRow>> rows;

  RddPlan(SparkPlan child, Supplier<RDD<InternalRow>> rows) {

    super(child);

    this.rows = rows;
  }

  @Override
  public RDD<InternalRow> doExecute() {
    return rows.get();
  }

  @Override
  public SparkPlan withNewChildInternal(SparkPlan newChild) {
    throw new UnsupportedOperationException("This node is never part of a query's plan");
  }

  @Override
  protected List<Object> arguments() {
    return List.of(child());
  }
}
