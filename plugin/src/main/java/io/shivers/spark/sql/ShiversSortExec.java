package io.shivers.spark.sql;

import static java.util.Objects.requireNonNull;

import io.shivers.annotation.Internal;
import io.shivers.external.task.SortContext;
import io.shivers.external.task.SorterSettings;
import io.shivers.spark.interop.Scala;
import io.shivers.spark.sql.key.RowLayout;
import java.util.List;
import org.apache.spark.SparkEnv;
import org.apache.spark.TaskContext;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.AttributeSet;
import org.apache.spark.sql.catalyst.expressions.AttributeSet$;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.expressions.codegen.CodegenContext;
import org.apache.spark.sql.catalyst.expressions.codegen.ExprCode;
import org.apache.spark.sql.catalyst.plans.physical.Distribution;
import org.apache.spark.sql.catalyst.plans.physical.OrderedDistribution;
import org.apache.spark.sql.catalyst.plans.physical.Partitioning;
import org.apache.spark.sql.catalyst.plans.physical.UnspecifiedDistribution$;
import org.apache.spark.sql.execution.CodegenSupport;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.UnaryExecNode;
import org.apache.spark.sql.execution.WholeStageCodegenExec;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.jspecify.annotations.Nullable;
import scala.collection.Iterator;
import scala.collection.immutable.Map;
import scala.collection.immutable.Seq;
import scala.reflect.ClassTag$;

/**
 * The plan node that stands in for Spark's {@code SortExec}, and prints as {@code ShiversSort}.
 *
 * <p>Spark copies, compares and prints plan nodes as Scala case classes, so this class has one
 * constructor and lists its arguments as a product's elements.
 */
@SuppressWarnings("serial") // Scala's collections are serializable, though their traits are not.
@Internal
public final class ShiversSortExec extends CodegenNode implements UnaryExecNode {
  private final Seq<SortOrder> sortOrder;
  private final boolean global;
  private final SparkPlan child;

  /** Made on first use: of the many copies of a node that planning makes, few ever run. */
  private @Nullable SortNodeMetrics nodeMetrics;

  private transient @Nullable CodegenSupport parent;
  private transient @Nullable SortCodegen sortCode;

  /** Creates a sort of each partition. If {@code global}, they must be ranges of the order. */
  public ShiversSortExec(
      scala.collection.Seq<SortOrder> sortOrder, boolean global, SparkPlan child) {
    this.sortOrder = Scala.immutable(sortOrder);
    this.global = global;
    this.child = child;
  }

  @Override
  public Seq<Attribute> output() {
    return Scala.immutable(child.output());
  }

  @Override
  public Seq<SortOrder> outputOrdering() {
    return sortOrder;
  }

  @Override
  public Partitioning outputPartitioning() {
    return child.outputPartitioning();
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
    TaskContext task = TaskContext.get();
    SorterSettings settings = SorterSettings.from(SparkEnv.get().conf());
    UnsafeRowSorter sorter =
        new UnsafeRowSorter(layout(), new SortContext(task, settings, nodeMetrics().reporter()));
    OpenSorters.add(task, this, sorter);
    return sorter;
  }

  private RowLayout layout() {
    return new RowLayout(Scala.list(sortOrder), Scala.list(output()));
  }

  @Override
  public RDD<InternalRow> doExecute() {
    nodeMetrics();
    Scala.TaskFunction<Iterator<InternalRow>, Iterator<InternalRow>> sort = this::sort;
    return child
        .execute()
        .mapPartitionsInternal(sort, false, ClassTag$.MODULE$.apply(InternalRow.class));
  }

  private Iterator<InternalRow> sort(Iterator<InternalRow> rows) {
    UnsafeRowSorter sorter = newSorter();
    while (rows.hasNext()) {
      sorter.insert((UnsafeRow) rows.next());
    }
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
    String fill = generator.fillOnce(((CodegenSupport) child).produce(code, this));
    if (parent instanceof WholeStageCodegenExec) {
      return generator.serveStage(fill);
    }
    String row = code.freshName("sortedRow");
    return fill + generator.drain(limitNotReachedCond(), row, consume(code, null, row));
  }

  @Override
  String consumeRow(CodegenContext code, List<ExprCode> columns, ExprCode row) {
    return requireNonNull(sortCode).insert(layout(), columns, row);
  }

  @Override
  public AttributeSet usedInputs() {
    return AttributeSet$.MODULE$.empty();
  }

  @Override
  public Seq<RDD<InternalRow>> inputRDDs() {
    return Scala.immutable(((CodegenSupport) child).inputRDDs());
  }

  @Override
  public CodegenSupport parent() {
    return requireNonNull(parent);
  }

  @Override
  public void parent_$eq(CodegenSupport newParent) {
    parent = newParent;
  }

  // What Scala would generate for a unary case class.

  @Override
  public SparkPlan child() {
    return child;
  }

  @Override
  public Seq<SparkPlan> children() {
    return Scala.seq(List.of(child));
  }

  @Override
  public SparkPlan withNewChildInternal(SparkPlan newChild) {
    return new ShiversSortExec(sortOrder, global, newChild);
  }

  @Override
  public String verboseStringWithOperatorId() {
    return UnaryExecNode.super.verboseStringWithOperatorId();
  }

  @Override
  public int productArity() {
    return arguments().size();
  }

  @Override
  public Object productElement(int index) {
    return arguments().get(index);
  }

  @Override
  public boolean canEqual(Object other) {
    return other instanceof ShiversSortExec;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof ShiversSortExec sort && arguments().equals(sort.arguments());
  }

  @Override
  public int hashCode() {
    return super.hashCode();
  }

  private List<Object> arguments() {
    return List.of(sortOrder, global, child);
  }
}
