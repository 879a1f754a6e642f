package io.shivers.spark.label;

import io.shivers.annotation.Internal;
import java.io.Serializable;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.apache.spark.sql.execution.SortExec;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.TakeOrderedAndProjectExec;
import org.apache.spark.sql.execution.aggregate.ObjectHashAggregateExec;
import org.apache.spark.sql.execution.command.DataWritingCommandExec;
import org.apache.spark.sql.execution.command.ExecutedCommandExec;
import org.apache.spark.sql.execution.window.WindowExec;
import org.jspecify.annotations.Nullable;
import scala.Function0;

/**
 * What the plugin adds to one of Spark's nodes: its name, an {@link Operator}, or a note on why the
 * node stays Spark's.
 *
 * <p>The labelled node is a subclass of Spark's and equals Spark's, so none of Spark's rules can
 * tell the two apart.
 */
@Internal
public final class Label implements Serializable {
  /** Prints a node under the name of the one that will replace it. */
  public static final Label TO_BE_REPLACED = new Label("Shivers", "", null);

  private static final long serialVersionUID = 1L;

  private final String prefix;
  private final String note;
  private final transient @Nullable Function<SparkPlan, Operator> operators;

  private Label(String prefix, String note, @Nullable Function<SparkPlan, Operator> operators) {
    this.operators = operators;
    this.prefix = prefix;
    this.note = note;
  }

  /** Returns a label that adds a remark to a node. */
  public static Label noting(String remark) {
    return new Label("", "Shivers: " + remark, null);
  }

  /** Returns a label under which a node runs the operator that is made from Spark's node. */
  public static Label running(Function<SparkPlan, Operator> operators) {
    return new Label("Shivers", "", operators);
  }

  /** Returns this label with a remark. */
  public Label with(String remark) {
    return new Label(prefix, "Shivers: " + remark, operators);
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
    if (node instanceof LabelledWindow window) {
      return window.plain();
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
    if (type == WindowExec.class) {
      return new LabelledWindow((WindowExec) node, this);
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
    return copyOf(node, () -> putOn(copier.apply(removeFrom(node))));
  }

  /** Makes a copy that has the session and the tags of {@code node}, as Spark's own copies do. */
  public static SparkPlan copyOf(SparkPlan node, Function0<SparkPlan> copier) {
    SparkPlan copy = node.session() == null ? copier.apply() : node.session().withActive(copier);
    copy.copyTagsFrom(node);
    return copy;
  }

  /** Returns null if the node runs Spark's code. Metrics need the node's session to be active. */
  @Nullable Operator newOperator(SparkPlan node) {
    Function<SparkPlan, Operator> factory = operators;
    return factory == null
        ? null
        : node.session().withActive(() -> factory.apply(removeFrom(node)));
  }

  String name(String stock) {
    return prefix + stock;
  }

  /** The node's line in a plan's tree, which is also its tooltip in the SQL tab. */
  String line(String stock) {
    return prefix + stock + (note.isEmpty() ? "" : " [" + note + "]");
  }

  /** The node's paragraph in a formatted plan. */
  String paragraph(String stock) {
    return note.isEmpty() ? stock : stock.stripTrailing() + "\n" + note + "\n";
  }
}
