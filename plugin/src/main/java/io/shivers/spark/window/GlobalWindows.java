package io.shivers.spark.window;

import io.shivers.annotation.Internal;
import io.shivers.sort.run.Threshold;
import io.shivers.spark.interop.Scala;
import java.util.List;
import java.util.Optional;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.V2WriteCommand;
import org.apache.spark.sql.catalyst.plans.logical.Window;
import org.apache.spark.sql.catalyst.plans.physical.SinglePartition$;
import org.apache.spark.sql.catalyst.trees.TreeNodeTag;
import org.apache.spark.sql.execution.ColumnarToRowExec;
import org.apache.spark.sql.execution.FilterExec;
import org.apache.spark.sql.execution.ProjectExec;
import org.apache.spark.sql.execution.SortExec;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.adaptive.ShuffleQueryStageExec;
import org.apache.spark.sql.execution.command.DataWritingCommand;
import org.apache.spark.sql.execution.command.DataWritingCommandExec;
import org.apache.spark.sql.execution.datasources.WriteFilesExec;
import org.apache.spark.sql.execution.datasources.v2.V2TableWriteExec;
import org.apache.spark.sql.execution.exchange.BroadcastExchangeExec;
import org.apache.spark.sql.execution.exchange.ENSURE_REQUIREMENTS$;
import org.apache.spark.sql.execution.exchange.ShuffleExchangeExec;
import org.apache.spark.sql.execution.exchange.ShuffleExchangeLike;
import org.apache.spark.sql.execution.window.WindowExec;
import org.apache.spark.sql.internal.SQLConf;
import org.jspecify.annotations.Nullable;
import scala.Option;
import scala.runtime.BoxedUnit;

/**
 * Finds the windows without {@code PARTITION BY} that can run on all cores with Spark's very
 * result, and notes on every other one why it stays in one task.
 *
 * <p>Spark plans the operators above such a window for a single partition, so only those that work
 * row by row, a sort, a write or an exchange may follow. The input must be large, and must not cost
 * more for being sampled. A plain scan is sampled as it is. Any other input first runs into Spark's
 * own shuffle, which adaptive execution measures, and is sampled from there.
 */
@Internal
public final class GlobalWindows {
  private static final TreeNodeTag<String> REASON = new TreeNodeTag<>("shivers.oneTask");

  private static final TreeNodeTag<Boolean> WRITTEN = new TreeNodeTag<>("shivers.written");

  private GlobalWindows() {}

  /**
   * Notes the windows whose rows go to a write. Adaptive execution plans the input of a V2 write
   * apart from the write, so a later rule could not tell. The plan is the planner's own copy.
   */
  public static void noteWrite(LogicalPlan plan) {
    if (plan instanceof V2WriteCommand || plan instanceof DataWritingCommand) {
      plan.foreach(
          node -> {
            if (node instanceof Window) {
              node.setTagValue(WRITTEN, true);
            }
            return BoxedUnit.UNIT;
          });
    }
  }

  /** Rewrites a whole plan, or one stage of it. */
  public static SparkPlan spread(SparkPlan root) {
    if (!root.exists(GlobalWindows::isGlobal)) {
      return root;
    }
    SparkPlan ranges = asRanges(root);
    if (ranges == null) {
      return visit(root, false);
    }
    boolean isWritten =
        root.exists(
            node -> node.logicalLink().exists(link -> link.getTagValue(WRITTEN).isDefined()));
    return isWritten ? ranges : replacing(root, new ShiversOnePartitionExec(ranges));
  }

  /** Returns why {@link #spread} left a window in one task, if it did. */
  public static Optional<String> reason(SparkPlan window) {
    return Optional.of(window.getTagValue(REASON)).filter(Option::isDefined).map(Option::get);
  }

  private static boolean isGlobal(SparkPlan node) {
    return node.getClass() == WindowExec.class && ((WindowExec) node).partitionSpec().isEmpty();
  }

  private static SparkPlan visit(SparkPlan node, boolean mayBeRanges) {
    SparkPlan ranges = mayBeRanges ? asRanges(node) : null;
    if (ranges != null) {
      return ranges;
    }
    if (isGlobal(node) && !mayBeRanges && reason(node).isEmpty()) {
      node.setTagValue(REASON, "an operator above it needs a single partition");
    }
    boolean takesRanges = takesRanges(node, mayBeRanges);
    return node.mapChildren(child -> visit(child, takesRanges));
  }

  private static boolean takesRanges(SparkPlan node, boolean mayBeRanges) {
    if (node instanceof ShuffleExchangeExec exchange) {
      // A user's repartition of one partition keeps its order, which that of several would not.
      return exchange.shuffleOrigin().equals(ENSURE_REQUIREMENTS$.MODULE$)
          && exchange.outputPartitioning().numPartitions() > 1;
    }
    return node instanceof BroadcastExchangeExec
        || node instanceof DataWritingCommandExec
        || node instanceof V2TableWriteExec
        || (mayBeRanges && (isRowByRow(node) || node instanceof WriteFilesExec));
  }

  private static boolean isRowByRow(SparkPlan node) {
    return (node instanceof ProjectExec || node instanceof FilterExec)
        && Scala.list(node.expressions()).stream().allMatch(Expression::deterministic);
  }

  /** Returns a plan for the ranges of a single partition that starts at a window, or null. */
  private static @Nullable SparkPlan asRanges(SparkPlan node) {
    if (isGlobal(node)) {
      return window((WindowExec) node);
    }
    if (node instanceof SortExec sort && hasPlainKeys(sort.sortOrder())) {
      SparkPlan child = asRanges(sort.child());
      return child == null ? null : over(sort, Scala.seq(List.of()), sort.sortOrder(), child);
    }
    SparkPlan child = isRowByRow(node) ? asRanges(node.children().head()) : null;
    return child == null ? null : node.mapChildren(old -> child);
  }

  private static @Nullable SparkPlan window(WindowExec window) {
    boolean isExact =
        WindowPlan.of(window)
            .filter(plan -> plan.calls().stream().allMatch(Summary::serves))
            .isPresent();
    if (!isExact) {
      return stays(
          window, "a function or frame cannot carry on exactly from the rows before a range");
    }
    if (!hasPlainKeys(window.orderSpec())) {
      return stays(window, "it has no column to order by");
    }
    // A longer sort is a user's own, and decides the ties.
    if (window.child() instanceof SortExec sort
        && sort.sortOrder().size() == window.orderSpec().size()) {
      if (sort.child() instanceof ShuffleQueryStageExec stage && isGather(stage.shuffle())) {
        return overShuffle(window, stage);
      }
      if (sort.child() instanceof ShuffleExchangeExec exchange && isGather(exchange)) {
        return overScan(window, exchange.child());
      }
      return overWindow(window, sort.child());
    }
    return overWindow(window, window.child());
  }

  private static @Nullable SparkPlan overWindow(WindowExec window, SparkPlan input) {
    SparkPlan ranges = asRanges(input);
    return ranges == null
        ? stays(window, "its input is a single partition already")
        : over(window, window.windowExpression(), window.orderSpec(), ranges);
  }

  private static @Nullable SparkPlan overScan(WindowExec window, SparkPlan input) {
    Option<LogicalPlan> logical =
        (input instanceof ColumnarToRowExec rows ? rows.child() : input).logicalLink();
    if (!WindowInputs.isPlainScan(input) || logical.isEmpty()) {
      return stays(
          window,
          window.conf().adaptiveExecutionEnabled()
              ? "its input has not yet been found large"
              : "only adaptive execution can measure its input");
    }
    return isSmall(logical.get().stats().sizeInBytes().doubleValue())
        ? stays(window, "its input is small")
        : over(window, window.windowExpression(), window.orderSpec(), input);
  }

  private static @Nullable SparkPlan overShuffle(WindowExec window, ShuffleQueryStageExec stage) {
    if (!stage.isMaterialized()
        || stage.mapStats().isEmpty()
        || isSmall((double) stage.mapStats().get().bytesByPartitionId()[0])) {
      return stays(window, "its input is small");
    }
    if (!(Boolean) window.conf().getConf(SQLConf.LOCAL_SHUFFLE_READER_ENABLED())) {
      return stays(window, SQLConf.LOCAL_SHUFFLE_READER_ENABLED().key() + " is false");
    }
    if (!WindowInputs.isRepeatable(stage)) {
      return stays(window, "its input may differ when a task is retried");
    }
    return replacing(
        window,
        new ShiversGlobalWindowExec(window.windowExpression(), window.orderSpec(), true, stage));
  }

  private static SparkPlan over(
      SparkPlan replaced,
      scala.collection.Seq<NamedExpression> windows,
      scala.collection.Seq<SortOrder> order,
      SparkPlan input) {
    return replacing(
        replaced,
        new ShiversGlobalWindowExec(
            windows, order, false, ShiversGlobalWindowExec.numbered(input)));
  }

  private static SparkPlan replacing(SparkPlan replaced, SparkPlan node) {
    node.copyTagsFrom(replaced);
    return node;
  }

  private static @Nullable SparkPlan stays(WindowExec window, String reason) {
    window.setTagValue(REASON, reason);
    return null;
  }

  private static boolean isGather(ShuffleExchangeLike exchange) {
    return ((SparkPlan) exchange).outputPartitioning().equals(SinglePartition$.MODULE$)
        && exchange.shuffleOrigin().equals(ENSURE_REQUIREMENTS$.MODULE$);
  }

  private static boolean isSmall(double bytes) {
    return bytes < Threshold.GLOBAL_WINDOW_BYTES.get();
  }

  /** A computed key would run in the sample too, and for rows on which Spark never computes it. */
  private static boolean hasPlainKeys(scala.collection.Seq<SortOrder> order) {
    return order.nonEmpty()
        && Scala.list(order).stream().allMatch(key -> key.child() instanceof Attribute);
  }
}
