package io.shivers.spark.plan;

import io.shivers.annotation.Internal;
import io.shivers.spark.interop.Scala;
import java.util.List;
import java.util.function.Supplier;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.execution.SparkPlan;
import org.jspecify.annotations.Nullable;
import scala.collection.immutable.Seq;

/** Presents an RDD as a leaf, for Spark's nodes to run. It is never part of a query's plan. */
@SuppressWarnings("serial")
@Internal
public final class RddPlan extends ScalaNode {
  private final List<Attribute> output;
  private final transient Supplier<RDD<InternalRow>> rows;

  /** Creates a leaf that makes its RDD when it is executed. */
  public RddPlan(List<Attribute> output, Supplier<RDD<InternalRow>> rows) {
    this.output = output;
    this.rows = rows;
  }

  @Override
  public RDD<InternalRow> doExecute() {
    return rows.get();
  }

  @Override
  public Seq<Attribute> output() {
    return Scala.seq(output);
  }

  @Override
  public Seq<SparkPlan> children() {
    return Scala.seq(List.of());
  }

  @Override
  public SparkPlan withNewChildInternal(SparkPlan newChild) {
    throw new UnsupportedOperationException("A leaf has no child");
  }

  @Override
  public int productArity() {
    return 0;
  }

  @Override
  public Object productElement(int index) {
    throw new IndexOutOfBoundsException(index);
  }

  @Override
  public boolean canEqual(@Nullable Object other) {
    return other instanceof RddPlan;
  }
}
