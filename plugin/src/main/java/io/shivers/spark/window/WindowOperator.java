package io.shivers.spark.window;

import io.shivers.annotation.Internal;
import io.shivers.spark.config.Feature;
import io.shivers.spark.interop.Scala;
import io.shivers.spark.label.Operator;
import io.shivers.spark.sql.SortNodeMetrics;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.apache.spark.sql.execution.window.WindowExec;
import org.apache.spark.sql.execution.window.WindowGroupLimitExec;
import org.apache.spark.sql.internal.SQLConf;
import scala.collection.immutable.Map;

/** Runs Spark's {@code Window} as a stream, with the group limit beneath it fused in. */
@Internal
public final class WindowOperator implements Operator {
  /** From Spark 4.2 on, this sums a sliding frame in another order, and a long one faster. */
  private static final String SEGMENT_TREE = "spark.sql.window.segmentTree.enabled";

  private final WindowExec stock;
  private final SortNodeMetrics peerMetrics;

  /** Takes Spark's node. Its metrics are made here, because that must be on the driver. */
  public WindowOperator(SparkPlan stock) {
    this.stock = (WindowExec) stock;
    this.peerMetrics = new SortNodeMetrics(stock.sparkContext());
  }

  /** Returns whether all of a window's functions can be streamed. */
  public static boolean gainsOn(WindowExec window) {
    SQLConf conf = window.conf();
    boolean hasTrees =
        conf.isModifiable(SEGMENT_TREE) && Boolean.parseBoolean(conf.getConfString(SEGMENT_TREE));
    return WindowPlan.of(window)
        .filter(plan -> plan.calls().stream().noneMatch(WindowCall::needsSize))
        .filter(plan -> !hasTrees || plan.ofKind(WindowCall.Kind.SLIDING).isEmpty())
        .isPresent();
  }

  @Override
  public Map<String, SQLMetric> metrics() {
    return peerMetrics.beside(stock);
  }

  @Override
  public RDD<InternalRow> execute() {
    WindowPlan plan = WindowPlan.of(stock).orElseThrow();
    SortNodeMetrics metrics = peerMetrics;
    WindowGroupLimitExec below =
        stock.child() instanceof WindowGroupLimitExec node
                && node.partitionSpec().equals(stock.partitionSpec())
                && node.orderSpec().equals(stock.orderSpec())
            ? node
            : null;
    SortedGroups.Limit limit =
        below == null
            ? null
            : new SortedGroups.Limit(
                below.rankLikeFunction(), below.limit(), below.longMetric("numOutputRows"));
    return Scala.mapPartitions(
        (below == null ? stock.child() : below.child()).execute(),
        InternalRow.class,
        rows ->
            rows.hasNext()
                ? plan.run(
                    rows, limit, new WindowTask(() -> metrics.newContext(Feature.WINDOW), null))
                : rows);
  }
}
