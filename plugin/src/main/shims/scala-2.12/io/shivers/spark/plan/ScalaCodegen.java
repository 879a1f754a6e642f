package io.shivers.spark.plan;

import io.shivers.spark.interop.Scala;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.codegen.CodegenContext;
import org.apache.spark.sql.catalyst.expressions.codegen.ExprCode;
import org.apache.spark.sql.execution.BlockingOperatorWithCodegen;

/** The method of code generation that depends on the version of Scala, here 2.12. */
interface ScalaCodegen extends BlockingOperatorWithCodegen {
  /** Returns the code that takes in one row from the child, given as columns and whole. */
  String consumeRow(CodegenContext code, List<ExprCode> columns, ExprCode row);

  @Override
  default String doConsume(
      CodegenContext code, scala.collection.Seq<ExprCode> columns, ExprCode row) {
    return consumeRow(code, Scala.list(columns), row);
  }
}
