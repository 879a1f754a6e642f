package io.shivers.spark.batch;

import io.shivers.annotation.Internal;
import io.shivers.spark.config.Feature;
import io.shivers.spark.interop.Scala;
import io.shivers.spark.plan.CodegenNode;
import io.shivers.spark.plan.RowCodegen;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.codegen.CodegenContext;
import org.apache.spark.sql.catalyst.expressions.codegen.ExprCode;
import org.apache.spark.sql.execution.CodegenSupport;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.WholeStageCodegenExec;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.jspecify.annotations.Nullable;

/**
 * Ends the generated stage under an exchange or another operator, so that the stage writes its rows
 * straight into batches. Each "row" that it returns wraps a batch, so this node is never part of a
 * query's plan: the operator runs a twin of its child that has the node on top.
 */
@SuppressWarnings("serial")
@Internal
public final class BatchRowsExec extends CodegenNode {
  private transient @Nullable String batcher;

  /** Spark copies a node by calling its constructor. */
  public BatchRowsExec(SparkPlan child) {
    super(child);
  }

  /**
   * Returns the rows of a plan, for an operator that reads them all. If the plan is a generated
   * stage, each partition's iterator is a {@link BatchedRows}.
   */
  public static RDD<InternalRow> rowsOf(SparkPlan plan, Feature reader) {
    if (!(plan instanceof WholeStageCodegenExec stage)) {
      return plan.execute();
    }
    int fields = stage.output().size();
    SQLMetric duration = stage.longMetric("pipelineTime");
    SparkPlan twin =
        stage
            .session()
            .withActive(
                () ->
                    new WholeStageCodegenExec(
                        new BatchRowsExec(stage.child()), stage.codegenStageId()));
    return Scala.mapPartitions(
        twin.execute(),
        InternalRow.class,
        taken -> {
          long start = System.nanoTime();
          // The plan shows the stage, not its twin, so the time goes to the stage's metric.
          Runnable addTime =
              () -> duration.add(TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - start));
          return new BatchedRows(RowBatcher.unwrap(taken, addTime), fields, reader.rowCheck());
        });
  }

  /** Spark calls this if the stage's code is too large to compile. */
  @Override
  public RDD<InternalRow> doExecute() {
    return Scala.mapPartitions(child().execute(), InternalRow.class, RowBatcher::collect);
  }

  /**
   * The child's loop returns when a batch is waiting. If none is, the input has ended, and the loop
   * must not run again: a join on Spark 3.5 would read on from an input that it has freed.
   */
  @Override
  public String doProduce(CodegenContext code) {
    String type = RowBatcher.class.getName();
    batcher =
        code.addMutableState(type, "batcher", name -> name + " = new " + type + "();", true, true);
    String ended = code.addMutableState("boolean", "ended", field -> "", true, true);
    String name = code.freshName("fillBatch");
    String loop = ((CodegenSupport) child()).produce(code, this);
    String fill =
        code.addNewFunction(
            name,
            "private void %s() throws java.io.IOException {\n%s\n}".formatted(name, loop),
            true);
    return """
        if (%3$s) return;
        %1$s.reuse();
        %2$s();
        %3$s = !shouldStop();
        if (%3$s && %1$s.hasRows()) append(%1$s.take());
        """
        .formatted(batcher, fill, ended);
  }

  @Override
  public String consumeRow(CodegenContext code, List<ExprCode> columns, ExprCode row) {
    String batch = code.freshName("batch");
    String add = ((CodegenSupport) child()).needCopyResult() ? "add" : "borrow";
    return """
        %1$s %2$s = %3$s.current();
        %4$s
        if (%2$s.isFull()) append(%3$s.take());
        """
        .formatted(
            RowBatch.class.getName(),
            batch,
            batcher,
            takesColumns()
                ? RowCodegen.write(code, Scala.list(output()), columns, batch)
                : "%s\n%s.%s((UnsafeRow) %s);".formatted(row.code(), batch, add, row.value()));
  }

  @Override
  public boolean needStopCheck() {
    return true;
  }

  @Override
  public SparkPlan withNewChildInternal(SparkPlan newChild) {
    return new BatchRowsExec(newChild);
  }

  @Override
  protected List<Object> arguments() {
    return List.of(child());
  }
}
