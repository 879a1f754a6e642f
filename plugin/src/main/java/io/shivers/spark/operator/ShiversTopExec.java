package io.shivers.spark.operator;

import io.shivers.annotation.Internal;
import io.shivers.sort.run.Threshold;
import io.shivers.spark.batch.BatchRowsExec;
import io.shivers.spark.config.Feature;
import io.shivers.spark.exchange.ExchangePlanner;
import io.shivers.spark.interop.Scala;
import io.shivers.spark.sql.key.KeyTypes;
import java.util.List;
import java.util.Map;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.expressions.SortOrder$;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.TakeOrderedAndProjectExec;
import org.apache.spark.sql.execution.exchange.ShuffleExchangeExec;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.jspecify.annotations.Nullable;
import scala.collection.Iterator;
import scala.collection.immutable.Seq;

/**
 * Stands in for {@code TakeOrderedAndProject}, which Spark plans for {@code ORDER BY … LIMIT}. Each
 * partition picks its first rows, stably. One task then picks the first of those; for a collect,
 * Spark's own node does that on the driver, and computes the projection there.
 */
@SuppressWarnings("serial")
@Internal
public final class ShiversTopExec extends StandInNode {

  private final int limit;
  private final Seq<SortOrder> sortOrder;
  private final Seq<NamedExpression> projectList;
  private final int offset;

  /** The exchange whose metrics the node shows. As in Spark, it is not part of the plan. */
  private transient @Nullable SparkPlan shownExchange;

  private transient boolean hasRun;

  /** Takes the arguments of Spark's node, in which {@code limit} includes the offset. */
  public ShiversTopExec(
      int limit,
      scala.collection.Seq<SortOrder> sortOrder,
      scala.collection.Seq<NamedExpression> projectList,
      SparkPlan child,
      int offset) {
    super(child);
    this.limit = limit;
    this.sortOrder = Scala.immutable(sortOrder);
    this.projectList = Scala.immutable(projectList);
    this.offset = offset;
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

  /** Returns the node that stands in for one of Spark's. */
  public static SparkPlan replacing(TakeOrderedAndProjectExec top) {
    return new ShiversTopExec(
        top.limit(), top.sortOrder(), top.projectList(), top.child(), top.offset());
  }

  @Override
  SparkPlan newStock() {
    return stockOver(child());
  }

  private SparkPlan stockOver(SparkPlan rows) {
    return new TakeOrderedAndProjectExec(limit, sortOrder, projectList, rows, offset);
  }

  private synchronized SparkPlan shownExchange() {
    if (shownExchange == null) {
      shownExchange = newExchange();
    }
    return shownExchange;
  }

  /** Each run needs an exchange of its own, or it would read the map output of the one before. */
  private synchronized SparkPlan nextExchange() {
    SparkPlan exchange = hasRun ? newExchange() : shownExchange();
    hasRun = true;
    return exchange;
  }

  private SparkPlan newExchange() {
    return session().withActive(() -> ExchangePlanner.gather(firstStep()));
  }

  @Override
  public scala.collection.immutable.Map<String, SQLMetric> metrics() {
    Map<String, SQLMetric> metrics = sortMetrics().byKeyInsideOperator();
    shownExchange().metrics().foreach(metric -> metrics.put(metric._1(), metric._2()));
    return Scala.map(metrics);
  }

  @Override
  public InternalRow[] executeCollect() {
    return executeQuery(() -> session().withActive(() -> stockOver(firstStep())).executeCollect());
  }

  @Override
  public RDD<InternalRow> doExecute() {
    ShuffleExchangeExec exchange = (ShuffleExchangeExec) nextExchange();
    TopRows.TopSpec spec = spec();
    RDD<InternalRow> first =
        exchange.inputRDD().getNumPartitions() == 1
            ? exchange.inputRDD()
            : Scala.mapPartitions(
                exchange.execute(), InternalRow.class, rows -> TopRows.of(rows, spec));
    List<Expression> columns =
        Scala.list(projectList).stream().map(Expression.class::cast).toList();
    int skipped = offset;
    return Scala.mapPartitions(
        first, InternalRow.class, rows -> project(rows.drop(skipped), columns, spec.fields()));
  }

  /** Returns the plan that yields the first rows of each partition. */
  private SparkPlan firstStep() {
    TopRows.TopSpec spec = spec();
    return new RddPlan(
        child(),
        () ->
            Scala.mapPartitions(
                BatchRowsExec.rowsOf(child(), Feature.TOP_N),
                InternalRow.class,
                rows -> TopRows.of(rows, spec)));
  }

  private TopRows.TopSpec spec() {
    return new TopRows.TopSpec(
        limit, Scala.list(sortOrder), Scala.list(child().output()), sortMetrics());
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

  @Override
  public SparkPlan withNewChildInternal(SparkPlan newChild) {
    return new ShiversTopExec(limit, sortOrder, projectList, newChild, offset);
  }

  @Override
  protected List<Object> arguments() {
    return List.of(limit, sortOrder, projectList, child(), offset);
  }
}
