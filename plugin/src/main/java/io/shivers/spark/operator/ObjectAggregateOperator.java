package io.shivers.spark.operator;

import io.shivers.annotation.Internal;
import io.shivers.spark.batch.BatchRowsExec;
import io.shivers.spark.config.Feature;
import io.shivers.spark.interop.Scala;
import io.shivers.spark.label.Operator;
import io.shivers.spark.sql.SortNodeMetrics;
import io.shivers.spark.sql.key.RowLayout;
import java.util.List;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.RowOrdering;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.aggregate.ObjectHashAggregateExec;
import org.apache.spark.sql.execution.metric.SQLMetric;
import scala.collection.immutable.Map;

/**
 * Runs an {@code ObjectHashAggregate} that has grouping keys, which Spark plans for {@code
 * collect_list}, percentiles and typed aggregators. {@link ObjectAggregator} does each task's work.
 */
@Internal
public final class ObjectAggregateOperator implements Operator {
  private final ObjectHashAggregateExec stock;
  private final SortNodeMetrics sortMetrics;
  private final Map<String, SQLMetric> metrics;

  /** Takes Spark's node. Its metrics are made here, because that must be on the driver. */
  public ObjectAggregateOperator(SparkPlan stock) {
    this.stock = (ObjectHashAggregateExec) stock;
    this.sortMetrics = new SortNodeMetrics(stock.sparkContext());
    this.metrics = sortMetrics.beside(stock);
  }

  /**
   * Returns whether one of Spark's nodes may come to sort its input, by keys that the plugin's
   * sorter can store. Spark computes each key once, even the lambda that normalizes an array of
   * doubles.
   */
  public static boolean gainsOn(ObjectHashAggregateExec node) {
    List<NamedExpression> keys = Scala.list(node.groupingExpressions());
    return !keys.isEmpty()
        && keys.stream()
            .map(Expression.class::cast)
            .allMatch(
                key -> RowOrdering.isOrderable(key.dataType()) && !RowLayout.hasUnboundedCost(key));
  }

  @Override
  public Map<String, SQLMetric> metrics() {
    return metrics;
  }

  @Override
  public RDD<InternalRow> execute() {
    ObjectHashAggregateExec node = stock;
    SortNodeMetrics sorts = sortMetrics;
    int maxHashedKeys = node.conf().objectAggSortBasedFallbackThreshold();
    return Scala.mapPartitionsWithIndex(
        BatchRowsExec.rowsOf(node.child(), Feature.AGGREGATE),
        (partition, rows) ->
            rows.hasNext()
                ? new ObjectAggregator(node, (Integer) partition, sorts)
                    .aggregate(rows, maxHashedKeys)
                : rows);
  }
}
