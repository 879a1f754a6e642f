package io.shivers.spark.operator;

import io.shivers.spark.sql.UnaryNode;
import java.util.List;
import java.util.function.Supplier;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.execution.SparkPlan;
import scala.collection.immutable.Seq;

/** Presents part of an operator's work as a plan, for one of Spark's nodes or methods to run. */
@SuppressWarnings("serial")
final class Step extends UnaryNode {
  private final Seq<Attribute> output;

  private final transient Supplier<RDD<InternalRow>> rows;

  Step(SparkPlan child, Seq<Attribute> output, Supplier<RDD<InternalRow>> rows) {

    super(child);
    this.output = output;

    this.rows = rows;
  }

  @Override
  public Seq<Attribute> output() {
    return output;
  }

  @Override
  public RDD<InternalRow> doExecute() {
    return rows.get();
  }

  @Override
  public SparkPlan withNewChildInternal(SparkPlan newChild) {
    throw new UnsupportedOperationException("A step is never part of a query's plan");
  }

  @Override
  protected List<Object> arguments() {
    return List.of(child());
  }
}
