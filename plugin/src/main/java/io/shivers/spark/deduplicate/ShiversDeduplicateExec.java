package io.shivers.spark.deduplicate;

import io.shivers.annotation.Internal;
import io.shivers.spark.batch.BatchRowsExec;
import io.shivers.spark.config.Feature;
import io.shivers.spark.interop.Scala;
import io.shivers.spark.plan.UnaryNode;
import io.shivers.spark.sql.ShiversSortExec;
import io.shivers.spark.sql.SortNodeMetrics;
import io.shivers.spark.sql.key.KeyTypes;
import io.shivers.spark.sql.key.RowLayout;
import java.io.Serializable;
import java.util.List;
import java.util.Optional;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.aggregate.SortAggregateExec;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.apache.spark.sql.execution.window.WindowGroupLimitExec;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.FloatType;
import org.jspecify.annotations.Nullable;
import scala.collection.immutable.Map;
import scala.collection.immutable.Seq;

/**
 * Stands in for a sort and the partial {@code SortAggregate} or {@code WindowGroupLimit} over it,
 * where a hash exchange follows. Spark plans those for {@code dropDuplicates}, for {@code max} of a
 * string, and for a filter on {@code row_number() = 1}.
 */
@SuppressWarnings("serial")
@Internal
public final class ShiversDeduplicateExec extends UnaryNode {
  /**
   * The operator that is replaced. Spark would take a plan among a node's arguments for a child.
   */
  public record Replaced(SparkPlan operator) implements Serializable {
    @Override
    public String toString() {
      return operator.simpleString(operator.conf().maxToStringFields());
    }
  }

  private final Replaced replaced;
  private transient @Nullable SortNodeMetrics sortMetrics;

  /** Spark copies a node by calling its constructor. */
  public ShiversDeduplicateExec(Replaced replaced, SparkPlan child) {
    super(child);
    this.replaced = replaced;
  }

  /** Returns the node for the input of a hash exchange, if that gives the same result. */
  public static Optional<SparkPlan> replacing(SparkPlan operator) {
    // A longer sort is a user's own, and decides which row is first.
    if (combinerFor(operator).isEmpty()
        || !(operator.children().head() instanceof ShiversSortExec sort)
        || sort.outputOrdering().size() != operator.requiredChildOrdering().head().size()) {
      return Optional.empty();
    }
    // Keys are hashed, so equal ones must have equal bytes, which rules out collations.
    // Spark normalizes -0.0 and NaN in the keys of an aggregate, but not in those of a limit.
    List<Expression> keys = keysOf(operator);
    if (keys.isEmpty()
        || !keys.stream()
            .allMatch(
                key ->
                    KeyTypes.hasCompleteDigits(key.dataType())
                        && (operator instanceof SortAggregateExec
                            || !key.dataType()
                                .existsRecursively(ShiversDeduplicateExec::isFloating))
                        && key.deterministic()
                        && !RowLayout.hasUnboundedCost(key))) {
      return Optional.empty();
    }
    SparkPlan node = new ShiversDeduplicateExec(new Replaced(operator), sort.child());
    node.copyTagsFrom(operator);
    return Optional.of(node);
  }

  private static boolean isFloating(DataType type) {
    return type instanceof FloatType || type instanceof DoubleType;
  }

  private static Optional<Combiner.Factory> combinerFor(SparkPlan operator) {
    if (operator.getClass() == SortAggregateExec.class) {
      return Combiner.Aggregating.of((SortAggregateExec) operator);
    }
    return operator.getClass() == WindowGroupLimitExec.class
        ? Combiner.FirstRow.of((WindowGroupLimitExec) operator)
        : Optional.empty();
  }

  private static List<Expression> keysOf(SparkPlan operator) {
    return operator instanceof SortAggregateExec aggregate
        ? Scala.list(aggregate.groupingExpressions()).stream().map(Expression.class::cast).toList()
        : Scala.list(((WindowGroupLimitExec) operator).partitionSpec());
  }

  @Override
  public Seq<Attribute> output() {
    return Scala.immutable(replaced.operator().output());
  }

  @Override
  public Map<String, SQLMetric> metrics() {
    return sortMetrics().beside(replaced.operator());
  }

  private synchronized SortNodeMetrics sortMetrics() {
    if (sortMetrics == null) {
      sortMetrics = new SortNodeMetrics(sparkContext());
    }
    return sortMetrics;
  }

  @Override
  public RDD<InternalRow> doExecute() {
    List<Expression> keys = keysOf(replaced.operator());
    List<Attribute> fields = Scala.list(child().output());
    Combiner.Factory combiners = combinerFor(replaced.operator()).orElseThrow();
    SortNodeMetrics metrics = sortMetrics();
    SQLMetric outputRows = replaced.operator().longMetric("numOutputRows");
    return Scala.mapPartitions(
        BatchRowsExec.rowsOf(child(), Feature.DEDUPLICATE),
        InternalRow.class,
        rows ->
            rows.hasNext()
                ? new Deduplicator(
                    rows,
                    keys,
                    fields,
                    combiners.get(),
                    () -> metrics.newContext(Feature.DEDUPLICATE),
                    outputRows)
                : rows);
  }

  /** The exchange above may be reused wherever that of Spark's nodes could. */
  @Override
  public SparkPlan doCanonicalize() {
    return replaced.operator().canonicalized();
  }

  @Override
  public SparkPlan withNewChildInternal(SparkPlan newChild) {
    return new ShiversDeduplicateExec(replaced, newChild);
  }

  @Override
  protected List<Object> arguments() {
    return List.of(replaced, child());
  }
}
