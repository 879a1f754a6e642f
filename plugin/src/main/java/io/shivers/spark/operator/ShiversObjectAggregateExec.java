package io.shivers.spark.operator;

import io.shivers.annotation.Internal;
import io.shivers.spark.batch.BatchRowsExec;
import io.shivers.spark.config.Feature;
import io.shivers.spark.interop.Scala;
import io.shivers.spark.sql.SortNodeMetrics;
import io.shivers.spark.sql.key.RowLayout;
import java.util.List;
import java.util.Map;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.RowOrdering;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateExpression;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.aggregate.ObjectHashAggregateExec;
import org.apache.spark.sql.execution.metric.SQLMetric;
import scala.Option;
import scala.collection.immutable.Seq;

/**
 * Stands in for an {@code ObjectHashAggregate} that has grouping keys, which Spark plans for {@code
 * collect_list}, percentiles and typed aggregators. {@link ObjectAggregator} does its work.
 */
@SuppressWarnings("serial")
@Internal
public final class ShiversObjectAggregateExec extends StandInNode {
  private final Option<?> distribution;
  private final boolean isStreaming;
  private final Option<Object> shufflePartitions;
  private final Seq<NamedExpression> keys;
  private final Seq<AggregateExpression> aggregates;
  private final Seq<Attribute> aggregateAttributes;
  private final int inputBufferOffset;
  private final Seq<NamedExpression> results;

  /** Takes the arguments of Spark's node. */
  @SuppressWarnings("checkstyle:ParameterNumber")
  public ShiversObjectAggregateExec(
      Option<?> distribution,
      boolean isStreaming,
      Option<Object> shufflePartitions,
      scala.collection.Seq<NamedExpression> keys,
      scala.collection.Seq<AggregateExpression> aggregates,
      scala.collection.Seq<Attribute> aggregateAttributes,
      int inputBufferOffset,
      scala.collection.Seq<NamedExpression> results,
      SparkPlan child) {
    super(child);
    this.distribution = distribution;
    this.isStreaming = isStreaming;
    this.shufflePartitions = shufflePartitions;
    this.keys = Scala.immutable(keys);
    this.aggregates = Scala.immutable(aggregates);
    this.aggregateAttributes = Scala.immutable(aggregateAttributes);
    this.inputBufferOffset = inputBufferOffset;
    this.results = Scala.immutable(results);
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

  /** Returns the node that stands in for one of Spark's. */
  public static SparkPlan replacing(ObjectHashAggregateExec node) {
    return new ShiversObjectAggregateExec(
        node.requiredChildDistributionExpressions(),
        node.isStreaming(),
        node.numShufflePartitions(),
        node.groupingExpressions(),
        node.aggregateExpressions(),
        node.aggregateAttributes(),
        node.initialInputBufferOffset(),
        node.resultExpressions(),
        node.child());
  }

  @Override
  @SuppressWarnings({
    "unchecked",
    "rawtypes"
  }) // The option holds a Seq, whose class Scala has changed.
  SparkPlan newStock() {
    return new ObjectHashAggregateExec(
        (Option) distribution,
        isStreaming,
        shufflePartitions,
        keys,
        aggregates,
        aggregateAttributes,
        inputBufferOffset,
        results,
        child());
  }

  @Override
  public scala.collection.immutable.Map<String, SQLMetric> metrics() {
    Map<String, SQLMetric> metrics = sortMetrics().byKeyInsideOperator();
    stock().metrics().foreach(metric -> metrics.putIfAbsent(metric._1(), metric._2()));
    return Scala.map(metrics);
  }

  @Override
  public RDD<InternalRow> doExecute() {
    ObjectHashAggregateExec node = (ObjectHashAggregateExec) stock();
    SortNodeMetrics sorts = sortMetrics();
    int maxHashedKeys = conf().objectAggSortBasedFallbackThreshold();
    // Spark makes metrics on first use, which must be on the driver.
    node.metrics();
    return Scala.mapPartitionsWithIndex(
        BatchRowsExec.rowsOf(child(), Feature.AGGREGATE),
        (partition, rows) ->
            rows.hasNext()
                ? new ObjectAggregator(node, (Integer) partition, sorts)
                    .aggregate(rows, maxHashedKeys)
                : rows);
  }

  @Override
  public SparkPlan withNewChildInternal(SparkPlan newChild) {
    return new ShiversObjectAggregateExec(
        distribution,
        isStreaming,
        shufflePartitions,
        keys,
        aggregates,
        aggregateAttributes,
        inputBufferOffset,
        results,
        newChild);
  }

  @Override
  protected List<Object> arguments() {
    return List.of(
        distribution,
        isStreaming,
        shufflePartitions,
        keys,
        aggregates,
        aggregateAttributes,
        inputBufferOffset,
        results,
        child());
  }
}
