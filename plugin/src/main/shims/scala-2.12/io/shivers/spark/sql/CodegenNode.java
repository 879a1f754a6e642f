package io.shivers.spark.sql;

import io.shivers.spark.interop.Scala;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.codegen.CodegenContext;
import org.apache.spark.sql.catalyst.expressions.codegen.ExprCode;
import org.apache.spark.sql.execution.BlockingOperatorWithCodegen;
import org.apache.spark.sql.execution.SparkPlan;

/** The methods of a plan node that take a Scala sequence, as Scala 2.12 declares them. */
@SuppressWarnings("serial")
abstract class CodegenNode extends SparkPlan implements BlockingOperatorWithCodegen {
  /** Returns the code that takes in one row from the child, given as columns and whole. */
  abstract String consumeRow(CodegenContext code, List<ExprCode> columns, ExprCode row);

  /** Returns a copy of this node with another child. */
  public abstract SparkPlan withNewChildInternal(SparkPlan child);

  @Override
  public String doConsume(
      CodegenContext code, scala.collection.Seq<ExprCode> columns, ExprCode row) {
    return consumeRow(code, Scala.list(columns), row);
  }

  @Override
  public SparkPlan withNewChildrenInternal(scala.collection.IndexedSeq<SparkPlan> children) {
    return withNewChildInternal(children.head());
  }

  /**
   * Scala 2.12 has a trait call a protected method through an accessor, which each class must
   * supply. It is synthetic, so javac does not miss it, but {@code EXPLAIN FORMATTED} would.
   */
  public String org$apache$spark$sql$execution$UnaryExecNode$$super$formattedNodeName() {
    return formattedNodeName();
  }
}
