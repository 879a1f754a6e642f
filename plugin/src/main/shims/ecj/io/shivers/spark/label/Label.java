package io.shivers.spark.label;

import io.shivers.annotation.Internal;
import java.io.Serializable;
import java.util.function.UnaryOperator;
import org.apache.spark.sql.execution.SortExec;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.TakeOrderedAndProjectExec;
import org.apache.spark.sql.execution.aggregate.ObjectHashAggregateExec;
import org.apache.spark.sql.execution.command.DataWritingCommandExec;
import org.apache.spark.sql.execution.command.ExecutedCommandExec;
import scala.Function0;

/**
 * What a plan says about one of Spark's nodes: that the plugin will replace it, or why it will not.
 *
 * <p>A label changes only how the node prints. The labelled node is a subclass of Spark's, equals
 * Spark's and runs Spark's code, so none of Spark's rules can tell the two apart.
 */
@Internal
public final class Label implements Serializable {
  /** Prints a node under the name of the one that will replace it. */
  public static final Label TO_BE_REPLACED = new Label("Shivers", "");

  private static final long serialVersionUID = 1L;

  private final String prefix;
  private final String note;

  private Label(String prefix, String note) {
    this.prefix = prefix;
    this.note = note;
  }

  /** Returns a label that adds a remark to a node. */
  public static Label noting(String remark) {
    return new Label("", "Shivers: " + remark);
  }

  /** Returns a node without its label, if it has one. */
  public static SparkPlan removeFrom(SparkPlan node) {
    if (node instanceof LabelledSort sort) {
      return sort.plain();
    }
    if (node instanceof LabelledTop top) {
      return top.plain();
    }
    if (node instanceof LabelledAggregate aggregate) {
      return aggregate.plain();
    }
    if (node instanceof LabelledWrite write) {
      return write.plain();
    }
    return node instanceof LabelledCommand command ? command.plain() : node;
  }

  /** Returns a node with this label. A node of any other class, a subclass too, stays as it is. */
  public SparkPlan putOn(SparkPlan node) {
    Class<?> type = node.getClass();
    if (type == SortExec.class) {
      return new LabelledSort((SortExec) node, this);
    }
    if (type == TakeOrderedAndProjectExec.class) {
      return new LabelledTop((TakeOrderedAndProjectExec) node, this);
    }
    if (type == ObjectHashAggregateExec.class) {
      return new LabelledAggregate((ObjectHashAggregateExec) node, this);
    }
    if (type == DataWritingCommandExec.class) {
      return new LabelledWrite((DataWritingCommandExec) node, this);
    }
    return type == ExecutedCommandExec.class
        ? new LabelledCommand((ExecutedCommandExec) node, this)
        : node;
  }

  /** Copies a labelled node by way of a plain one, since Spark would look for its constructor. */
  SparkPlan copy(SparkPlan node, UnaryOperator<SparkPlan> copier) {
    Function0<SparkPlan> labelled = () -> putOn(copier.apply(removeFrom(node)));
    SparkPlan copy =
        node.session() == null ? labelled.apply() : node.session().withActive(labelled);
    copy.copyTagsFrom(node);
    return copy;
  }

  String name(String sparks) {
    return prefix + sparks;
  }

  /** The node's line in a plan's tree, which is also its tooltip in the SQL tab. */
  String line(String sparks) {
    return prefix + sparks + (note.isEmpty() ? "" : " [" + note + "]");
  }

  /** The node's paragraph in a formatted plan. */
  String paragraph(String sparks) {
    return note.isEmpty() ? sparks : sparks.stripTrailing() + "\n" + note + "\n";
  }
}
