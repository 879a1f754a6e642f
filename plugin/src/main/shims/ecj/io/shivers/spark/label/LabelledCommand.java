package io.shivers.spark.label;

import io.shivers.annotation.Internal;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.command.ExecutedCommandExec;
import scala.collection.immutable.List;

/** A command, such as one of Delta Lake's, with a {@link Label}. */
@Internal
public final class LabelledCommand extends ExecutedCommandExec {
  private static final long serialVersionUID = 1L;

  private final Label label;

  LabelledCommand(ExecutedCommandExec node, Label label) {
    super(node.cmd());
    this.label = label;
  }

  SparkPlan plain() {
    return copy(cmd());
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
