package io.shivers.spark.operator;

import io.shivers.spark.interop.Scala;
import io.shivers.spark.plan.UnaryNode;
import io.shivers.spark.sql.SortNodeMetrics;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.AttributeSet;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.plans.physical.Distribution;
import org.apache.spark.sql.catalyst.plans.physical.Partitioning;
import org.apache.spark.sql.execution.SparkPlan;
import org.jspecify.annotations.Nullable;
import scala.collection.immutable.Seq;

/**
 * A node that takes the place of one of Spark's. It has the same arguments, and asks that node
 * whatever planning wants to know.
 */
@SuppressWarnings("serial")
abstract class StandInNode extends UnaryNode {
  private transient @Nullable SparkPlan stock;

  /** Made on first use: of the many copies of a node that planning makes, few ever run. */
  private @Nullable SortNodeMetrics sortMetrics;

  StandInNode(SparkPlan child) {
    super(child);
  }

  abstract SparkPlan newStock();

  final synchronized SparkPlan stock() {
    if (stock == null) {
      SparkSession session = session();
      // A node takes the active session, which its metrics need.
      stock = session == null ? newStock() : session.withActive(this::newStock);
    }
    return stock;
  }

  final synchronized SortNodeMetrics sortMetrics() {
    if (sortMetrics == null) {
      sortMetrics = new SortNodeMetrics(sparkContext());
    }
    return sortMetrics;
  }

  @Override
  public Seq<Attribute> output() {
    return Scala.immutable(stock().output());
  }

  @Override
  public AttributeSet producedAttributes() {
    return stock().producedAttributes();
  }

  @Override
  public Partitioning outputPartitioning() {
    return stock().outputPartitioning();
  }

  @Override
  public Seq<SortOrder> outputOrdering() {
    return Scala.immutable(stock().outputOrdering());
  }

  @Override
  public Seq<Distribution> requiredChildDistribution() {
    return Scala.immutable(stock().requiredChildDistribution());
  }

  /** This node yields the same rows as Spark's, so either may be reused for the other. */
  @Override
  public SparkPlan doCanonicalize() {
    return stock().canonicalized();
  }

  @Override
  public String simpleString(int maxFields) {
    return "Shivers" + stock().simpleString(maxFields);
  }

  @Override
  public String verboseString(int maxFields) {
    return "Shivers" + stock().verboseString(maxFields);
  }

  @Override
  public String verboseStringWithOperatorId() {
    return stock()
        .verboseStringWithOperatorId()
        .replace(stock().formattedNodeName(), formattedNodeName());
  }

  @Override
  public String nodeName() {
    return "Shivers" + stock().nodeName();
  }
}
