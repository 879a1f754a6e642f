package io.shivers.spark.plan;

import static java.util.Objects.requireNonNull;

import io.shivers.annotation.Internal;
import io.shivers.spark.interop.Scala;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.AttributeSet;
import org.apache.spark.sql.catalyst.expressions.AttributeSet$;
import org.apache.spark.sql.execution.CodegenSupport;
import org.apache.spark.sql.execution.SparkPlan;
import org.jspecify.annotations.Nullable;
import scala.collection.immutable.Seq;

/** A node that whole-stage code generation puts inside its child's loop, to store each row. */
@SuppressWarnings("serial")
@Internal
public abstract class CodegenNode extends UnaryNode implements ScalaCodegen {
  private transient @Nullable CodegenSupport parent;

  protected CodegenNode(SparkPlan child) {
    super(child);
  }

  /** Returns whether rows are written from their columns, by a {@link RowCodegen}. */
  protected boolean takesColumns() {
    // A sort has a whole row already.
    return !(child() instanceof CodegenNode) && RowCodegen.supports(Scala.list(output()));
  }

  /** Spark evaluates these columns, and gives a node that uses them all a method of its own. */
  @Override
  public AttributeSet usedInputs() {
    return takesColumns() ? inputSet() : AttributeSet$.MODULE$.empty();
  }

  @Override
  public Seq<RDD<InternalRow>> inputRDDs() {
    return Scala.immutable(((CodegenSupport) child()).inputRDDs());
  }

  @Override
  public CodegenSupport parent() {
    return requireNonNull(parent);
  }

  @Override
  public void parent_$eq(CodegenSupport newParent) {
    parent = newParent;
  }
}
