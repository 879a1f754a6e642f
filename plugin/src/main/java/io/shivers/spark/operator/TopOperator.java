package io.shivers.spark.operator;

import io.shivers.annotation.Internal;
import io.shivers.sort.run.Threshold;
import io.shivers.spark.batch.BatchRowsExec;
import io.shivers.spark.config.Feature;
import io.shivers.spark.exchange.ExchangePlanner;
import io.shivers.spark.interop.Scala;
import io.shivers.spark.label.Operator;
import io.shivers.spark.plan.RddPlan;
import io.shivers.spark.sql.SortNodeMetrics;
import io.shivers.spark.sql.key.KeyTypes;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.expressions.SortOrder$;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.TakeOrderedAndProjectExec;
import org.apache.spark.sql.execution.exchange.ShuffleExchangeExec;
import org.apache.spark.sql.execution.metric.SQLMetric;
import scala.collection.Iterator;
import scala.collection.immutable.Map;

/**
 * Runs {@code TakeOrderedAndProject}, which Spark plans for {@code ORDER BY … LIMIT}. Each
 * partition picks its first rows, stably. One task then picks the first of those; for a collect,
 * Spark's own node does that on the driver, and computes the projection there.
 */
@Internal
public final class TopOperator implements Operator {
  private final TakeOrderedAndProjectExec stock;
  private final TopRows.TopSpec spec;

  /** The exchange whose metrics the node shows. As in Spark, it is not part of the plan. */
  private final SparkPlan shownExchange;

  private final AtomicBoolean hasRun = new AtomicBoolean();

  /** Takes Spark's node, whose limit includes its offset. */
  public TopOperator(SparkPlan node) {
    this.stock = (TakeOrderedAndProjectExec) node;
    this.spec =
        new TopRows.TopSpec(
            stock.limit(),
            Scala.list(stock.sortOrder()),
            Scala.list(stock.child().output()),
            new SortNodeMetrics(stock.sparkContext()));
    this.shownExchange = ExchangePlanner.gather(firstRowsOfEachPartition());
  }

  /**
   * Returns whether a node is worth replacing, and can be without a difference.
   *
   * <ul>
   *   <li>The rows that it returns decide, not its offset. All the pages of a result are then cut
   *       by the same code, which must break ties alike in each.
   *   <li>Spark computes a key after the first only for a tie with a row that is still in the
   *       running. Such a key may throw or be costly, so it must be a plain column.
   *   <li>Without digits, or with input that is in order already, Spark's selection is faster.
   * </ul>
   */
  public static boolean gainsOn(TakeOrderedAndProjectExec top) {
    List<SortOrder> order = Scala.list(top.sortOrder());
    return top.limit() - top.offset() > Threshold.SMALL_LIMIT.get()
        && order.stream().skip(1).allMatch(key -> key.child() instanceof Attribute)
        && order.stream().allMatch(key -> KeyTypes.hasCompleteDigits(key.dataType()))
        && !SortOrder$.MODULE$.orderingSatisfies(top.child().outputOrdering(), top.sortOrder());
  }

  @Override
  public Map<String, SQLMetric> metrics() {
    return spec.metrics().beside(shownExchange);
  }

  @Override
  public InternalRow[] collect() {
    return stock
        .session()
        .withActive(() -> stock.withNewChildInternal(firstRowsOfEachPartition()))
        .executeCollect();
  }

  @Override
  public RDD<InternalRow> execute() {
    // Each run needs an exchange of its own, or it would read the map output of the one before.
    ShuffleExchangeExec exchange =
        (ShuffleExchangeExec)
            (hasRun.getAndSet(true)
                ? stock
                    .session()
                    .withActive(() -> ExchangePlanner.gather(firstRowsOfEachPartition()))
                : shownExchange);
    RDD<InternalRow> first =
        exchange.inputRDD().getNumPartitions() == 1 ? exchange.inputRDD() : top(exchange.execute());
    List<Expression> columns =
        Scala.list(stock.projectList()).stream().map(Expression.class::cast).toList();
    List<Attribute> fields = spec.fields();
    int skipped = stock.offset();
    return Scala.mapPartitions(
        first, InternalRow.class, rows -> project(rows.drop(skipped), columns, fields));
  }

  private SparkPlan firstRowsOfEachPartition() {
    return new RddPlan(
        spec.fields(), () -> top(BatchRowsExec.rowsOf(stock.child(), Feature.TOP_N)));
  }

  private RDD<InternalRow> top(RDD<InternalRow> input) {
    TopRows.TopSpec sent = spec;
    return Scala.mapPartitions(input, InternalRow.class, rows -> TopRows.of(rows, sent));
  }

  private static Iterator<InternalRow> project(
      Iterator<InternalRow> rows, List<Expression> columns, List<Attribute> fields) {
    if (columns.equals(fields)) {
      // Spark's node returns rows that stay valid for good.
      return rows.map(InternalRow::copy);
    }
    UnsafeProjection projection = UnsafeProjection.create(Scala.seq(columns), Scala.seq(fields));
    projection.initialize(0);
    return rows.map(projection);
  }
}
