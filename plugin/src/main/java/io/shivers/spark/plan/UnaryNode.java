package io.shivers.spark.plan;

import io.shivers.annotation.Internal;
import io.shivers.spark.interop.Scala;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.UnaryExecNode;
import org.jspecify.annotations.Nullable;
import scala.collection.immutable.Seq;

/**
 * A plan node with one child. Spark copies, compares and prints plan nodes as Scala case classes,
 * so a subclass has one constructor and lists that constructor's {@link #arguments}.
 */
@SuppressWarnings("serial") // Scala's collections are serializable, though their traits are not.
@Internal
public abstract class UnaryNode extends ScalaNode implements UnaryExecNode {
  private final SparkPlan child;

  protected UnaryNode(SparkPlan child) {
    this.child = child;
  }

  protected abstract List<Object> arguments();

  @Override
  public SparkPlan child() {
    return child;
  }

  @Override
  public Seq<SparkPlan> children() {
    return Scala.seq(List.of(child));
  }

  @Override
  public Seq<Attribute> output() {
    return Scala.immutable(child.output());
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
  public boolean canEqual(@Nullable Object other) {
    return getClass().isInstance(other);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof UnaryNode node
        && canEqual(node)
        && arguments().equals(node.arguments());
  }

  @Override
  public int hashCode() {
    return super.hashCode();
  }
}
