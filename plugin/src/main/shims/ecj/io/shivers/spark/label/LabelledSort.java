package io.shivers.spark.label;

import io.shivers.annotation.Internal;
import org.apache.spark.sql.execution.SortExec;
import org.apache.spark.sql.execution.SparkPlan;
import scala.collection.immutable.List;

/** Spark's sort with a {@link Label}. */
@Internal
public final class LabelledSort extends SortExec {
  private static final long serialVersionUID = 1L;

  private final Label label;

  LabelledSort(SortExec node, Label label) {
    super(node.sortOrder(), node.global(), node.child(), node.testSpillFrequency());
    this.label = label;
  }

  SparkPlan plain() {
    return super.withNewChildInternal(child());
  }

  @Override
  public SortExec withNewChildInternal(SparkPlan child) {
    return new LabelledSort(super.withNewChildInternal(child), label);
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
  public String verboseStringWithOperatorId() {
    return label.paragraph(super.verboseStringWithOperatorId());
  }

  @Override
  @SuppressWarnings({"rawtypes", "unchecked"}) // The class of JSON values depends on the version.
  public List jsonFields() {
    return plain().jsonFields();
  }
}
