package io.shivers.spark.sql;

import static java.util.Objects.requireNonNull;

import io.shivers.annotation.Internal;
import io.shivers.spark.config.Feature;
import io.shivers.spark.interop.Scala;
import io.shivers.spark.plan.CodegenNode;
import io.shivers.spark.plan.RowCodegen;
import io.shivers.spark.sql.key.RowLayout;
import java.util.List;
import org.apache.spark.TaskContext;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.expressions.codegen.CodegenContext;
import org.apache.spark.sql.catalyst.expressions.codegen.ExprCode;
import org.apache.spark.sql.catalyst.plans.physical.Distribution;
import org.apache.spark.sql.catalyst.plans.physical.OrderedDistribution;
import org.apache.spark.sql.catalyst.plans.physical.Partitioning;
import org.apache.spark.sql.catalyst.plans.physical.UnspecifiedDistribution$;
import org.apache.spark.sql.execution.CodegenSupport;
import org.apache.spark.sql.execution.InputAdapter;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.WholeStageCodegenExec;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.jspecify.annotations.Nullable;
import scala.collection.Iterator;
import scala.collection.immutable.Map;
import scala.collection.immutable.Seq;

/** The plan node that stands in for Spark's {@code SortExec}, and prints as {@code ShiversSort}. */
@SuppressWarnings("serial") // Scala's collections are serializable, though their traits are not.
@Internal
public final class ShiversSortExec extends CodegenNode {
  private final Seq<SortOrder> sortOrder;
  private final boolean global;

  /** Made on first use: of the many copies of a node that planning makes, few ever run. */
  private @Nullable SortNodeMetrics nodeMetrics;

  private transient @Nullable SortCodegen sortCode;

  /** Creates a sort of each partition. If {@code global}, they must be ranges of the order. */
  public ShiversSortExec(
      scala.collection.Seq<SortOrder> sortOrder, boolean global, SparkPlan child) {
    super(child);
    this.sortOrder = Scala.immutable(sortOrder);
    this.global = global;
  }

  @Override
  public Seq<SortOrder> outputOrdering() {
    return sortOrder;
  }

  @Override
  public Partitioning outputPartitioning() {
    return child().outputPartitioning();
  }

  @Override
  public Seq<Distribution> requiredChildDistribution() {
    return Scala.seq(
        List.of(global ? new OrderedDistribution(sortOrder) : UnspecifiedDistribution$.MODULE$));
  }

  @Override
  public Map<String, SQLMetric> metrics() {
    return Scala.map(nodeMetrics().byKey());
  }

  private synchronized SortNodeMetrics nodeMetrics() {
    if (nodeMetrics == null) {
      nodeMetrics = new SortNodeMetrics(sparkContext());
    }
    return nodeMetrics;
  }

  // Execution

  /** Creates the sorter for one partition of the current task. Generated code calls this. */
  public UnsafeRowSorter newSorter() {
    UnsafeRowSorter sorter = new UnsafeRowSorter(layout(), nodeMetrics().newContext(Feature.SORT));
    OpenSorters.add(TaskContext.get(), this, sorter);
    return sorter;
  }

  private RowLayout layout() {
    return new RowLayout(Scala.list(sortOrder), Scala.list(output()));
  }

  @Override
  public RDD<InternalRow> doExecute() {
    nodeMetrics();
    return Scala.mapPartitions(child().execute(), InternalRow.class, this::sort);
  }

  private Iterator<InternalRow> sort(Iterator<InternalRow> rows) {
    UnsafeRowSorter sorter = newSorter();
    sorter.insertAll(rows);
    sorter.finish();
    return sorter;
  }

  @Override
  public void cleanupResources() {
    OpenSorters.abandon(this);
    super.cleanupResources();
  }

  // Whole-stage code generation, which puts the child's loop directly around the insertion.

  @Override
  public String doProduce(CodegenContext code) {
    nodeMetrics();
    SortCodegen generator = new SortCodegen(code, this);
    sortCode = generator;
    String fill =
        generator.fillOnce(
            child() instanceof InputAdapter
                ? generator.insertInput()
                : ((CodegenSupport) child()).produce(code, this));
    if (parent() instanceof WholeStageCodegenExec) {
      return generator.serveStage(fill);
    }
    String row = code.freshName("sortedRow");
    return fill + generator.drain(limitNotReachedCond(), row, consume(code, null, row));
  }

  @Override
  protected boolean takesColumns() {
    return super.takesColumns() && !layout().hasKeyRow();
  }

  @Override
  public String consumeRow(CodegenContext code, List<ExprCode> columns, ExprCode row) {
    String sorter = requireNonNull(sortCode).sorter();
    return takesColumns()
        ? RowCodegen.write(code, Scala.list(output()), columns, sorter)
        : "%s\n%s.insert((UnsafeRow) %s);".formatted(row.code(), sorter, row.value());
  }

  @Override
  public SparkPlan withNewChildInternal(SparkPlan newChild) {
    return new ShiversSortExec(sortOrder, global, newChild);
  }

  @Override
  protected List<Object> arguments() {
    return List.of(sortOrder, global, child());
  }
}
