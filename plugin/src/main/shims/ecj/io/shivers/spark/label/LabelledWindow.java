package io.shivers.spark.label;

import io.shivers.annotation.Internal;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.apache.spark.sql.execution.window.WindowExec;
import org.jspecify.annotations.Nullable;
import scala.collection.immutable.List;
import scala.collection.immutable.Map;

/** Spark's window, with a {@link Label}. */
@Internal
public final class LabelledWindow extends WindowExec {
  private static final long serialVersionUID = 1L;

  private final Label label;
  private transient @Nullable Operator operator;

  LabelledWindow(WindowExec node, Label label) {
    super(node.windowExpression(), node.partitionSpec(), node.orderSpec(), node.child());
    this.label = label;
  }

  SparkPlan plain() {
    return super.withNewChildInternal(child());
  }

  /** Made on first use: of the many copies of a node that planning makes, few ever run. */
  private synchronized @Nullable Operator operator() {
    if (operator == null) {
      operator = label.newOperator(this);
    }
    return operator;
  }

  @Override
  public Map<String, SQLMetric> metrics() {
    return operator() == null ? super.metrics() : operator().metrics();
  }

  @Override
  public RDD<InternalRow> doExecute() {
    return operator() == null ? super.doExecute() : operator().execute();
  }

  @Override
  public WindowExec withNewChildInternal(SparkPlan child) {
    return new LabelledWindow(super.withNewChildInternal(child), label);
  }

  @Override
  public SparkPlan makeCopy(Object[] arguments) {
    return label.copy(this, plain -> plain.makeCopy(arguments));
  }

  @Override
  public SparkPlan clone() {
    return label.copy(this, SparkPlan::clone);
  }

  @Override
  public String nodeName() {
    return label.name(plain().nodeName());
  }

  @Override
  public String simpleString(int maxFields) {
    return label.line(plain().simpleString(maxFields));
  }

  @Override
  public String verboseString(int maxFields) {
    return label.line(super.verboseString(maxFields));
  }

  @Override
  public String verboseStringWithOperatorId() {
    return label.paragraph(super.verboseStringWithOperatorId());
  }

  @Override
  @SuppressWarnings({"rawtypes", "unchecked"}) // The class of JSON values depends on the version.
  public List jsonFields() {
    return plain().jsonFields();
  }
}
