package io.shivers.spark.operator;

import io.shivers.annotation.Internal;
import io.shivers.spark.exchange.BatchRowsExec;
import io.shivers.spark.exchange.ExchangeDependencies;
import io.shivers.spark.interop.Scala;
import io.shivers.spark.sql.UnaryNode;
import io.shivers.spark.sql.key.RowLayout;
import java.util.List;
import java.util.Map;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.RowOrdering;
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
 * partition picks its first rows, and one task then picks the first of those.
 */
@SuppressWarnings("serial")
@Internal
public final class ShiversTopExec extends StandInNode {
  /** Up to this limit, a collect merges on the driver as Spark's does, which saves a stage. */
  private static final int MAX_LIMIT_ON_DRIVER = 10_000;

  private final int limit;
  private final Seq<SortOrder> sortOrder;
  private final Seq<NamedExpression> projectList;
  private final int offset;
  private final List<Attribute> input;
  private transient @Nullable SparkPlan gathered;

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
    this.input = Scala.list(child.output());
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

  /** Returns the exchange between the two steps. As in Spark, it is not part of the plan. */
  private synchronized SparkPlan gathered() {
    if (gathered == null) {
      gathered = session().withActive(() -> ExchangeDependencies.gather(new EachPartition(this)));
    }
    return gathered;
  }

  @Override
  public scala.collection.immutable.Map<String, SQLMetric> metrics() {
    Map<String, SQLMetric> metrics = sortMetrics().byKeyInsideOperator();
    gathered().metrics().foreach(metric -> metrics.put(metric._1(), metric._2()));
    return Scala.map(metrics);
  }

  @Override
  public InternalRow[] executeCollect() {
    if (limit > MAX_LIMIT_ON_DRIVER) {
      return super.executeCollect();
    }
    return executeQuery(
        () -> session().withActive(() -> stockOver(new EachPartition(this))).executeCollect());
  }

  @Override
  public RDD<InternalRow> doExecute() {
    sortMetrics();
    RDD<InternalRow> candidates = ((ShuffleExchangeExec) gathered()).inputRDD();
    if (candidates.getNumPartitions() == 1) {
      return Scala.mapPartitions(candidates, InternalRow.class, this::project);
    }
    return Scala.mapPartitions(
        gathered().execute(), InternalRow.class, rows -> project(first(rows)));
  }

  private RDD<InternalRow> firstOfEachPartition() {
    sortMetrics();
    return SortOrder$.MODULE$.orderingSatisfies(child().outputOrdering(), sortOrder)
        ? Scala.mapPartitions(child().execute(), InternalRow.class, rows -> rows.take(limit))
        : Scala.mapPartitions(BatchRowsExec.rowsOf(child()), InternalRow.class, this::first);
  }

  private Iterator<InternalRow> first(Iterator<InternalRow> rows) {
    RowLayout layout = new RowLayout(Scala.list(sortOrder), input);
    return TopRows.of(
        rows,
        limit,
        () -> sortMetrics().newSorter(layout),
        () -> RowOrdering.create(sortOrder, Scala.seq(input)));
  }

  private Iterator<InternalRow> project(Iterator<InternalRow> first) {
    Iterator<InternalRow> rows = first.drop(offset);
    if (Scala.list(projectList).equals(input)) {
      // Spark's node returns rows that stay valid for good.
      return rows.map(InternalRow::copy);
    }
    UnsafeProjection projection =
        UnsafeProjection.create(
            Scala.seq(Scala.list(projectList).stream().map(Expression.class::cast).toList()),
            Scala.seq(input));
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

  /** The first step, as a plan. */
  private static final class EachPartition extends UnaryNode {
    private final ShiversTopExec top;

    EachPartition(ShiversTopExec top) {
      super(top.child());
      this.top = top;
    }

    @Override
    public Seq<SortOrder> outputOrdering() {
      return top.sortOrder;
    }

    @Override
    public RDD<InternalRow> doExecute() {
      return top.firstOfEachPartition();
    }

    @Override
    public SparkPlan withNewChildInternal(SparkPlan newChild) {
      return new EachPartition((ShiversTopExec) top.withNewChildInternal(newChild));
    }

    @Override
    protected List<Object> arguments() {
      return List.of(child());
    }
  }
}
