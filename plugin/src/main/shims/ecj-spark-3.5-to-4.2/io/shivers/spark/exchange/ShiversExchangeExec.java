package io.shivers.spark.exchange;

import io.shivers.annotation.Internal;
import org.apache.spark.ShuffleDependency;
import org.apache.spark.rdd.RDD;
import org.apache.spark.serializer.Serializer;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.plans.physical.Partitioning;
import org.apache.spark.sql.catalyst.plans.physical.SinglePartition$;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.exchange.ENSURE_REQUIREMENTS$;
import org.apache.spark.sql.execution.exchange.ShuffleExchangeExec;
import org.apache.spark.sql.execution.exchange.ShuffleOrigin;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.jspecify.annotations.Nullable;
import scala.Option;
import scala.collection.immutable.List$;
import scala.collection.immutable.Map;

/**
 * Spark's exchange, with a shuffle dependency that the plugin makes. It prints as {@code
 * ShiversExchange}. As a subclass it keeps all that adaptive execution and exchange reuse expect.
 *
 * <p>javac rejects any subclass of Spark's {@code Exchange}, over the erased return type of a
 * method that Scala generates. The Eclipse compiler builds this class, before javac builds the
 * rest, so it can call nothing else of the plugin's.
 */
@Internal
public final class ShiversExchangeExec extends ShuffleExchangeExec {
  /** What the plugin does for the node. */
  public interface DependencyFactory {
    /** Returns the rows of the node's child. */
    RDD<InternalRow> input(ShiversExchangeExec node);

    ShuffleDependency<Object, InternalRow, InternalRow> dependency(ShiversExchangeExec node);
  }

  private static final long serialVersionUID = 1L;

  private final transient DependencyFactory factory;
  private transient @Nullable RDD<InternalRow> input;
  private transient @Nullable ShuffleDependency<Object, InternalRow, InternalRow> dependency;

  /** Spark copies a node by calling its constructor with the product's elements and the factory. */
  public ShiversExchangeExec(
      Partitioning outputPartitioning,
      SparkPlan child,
      ShuffleOrigin shuffleOrigin,
      Option<Object> advisoryPartitionSize,
      DependencyFactory factory) {
    super(outputPartitioning, child, shuffleOrigin, advisoryPartitionSize);
    this.factory = factory;
  }

  /** Returns the node that stands in for one of Spark's. */
  public static SparkPlan replacing(ShuffleExchangeExec stock, DependencyFactory factory) {
    return new ShiversExchangeExec(
        stock.outputPartitioning(),
        stock.child(),
        stock.shuffleOrigin(),
        stock.advisoryPartitionSize(),
        factory);
  }

  /** Returns an exchange that gathers a plan's rows into one partition. */
  public static SparkPlan gathering(SparkPlan child, DependencyFactory factory) {
    return new ShiversExchangeExec(
        SinglePartition$.MODULE$, child, ENSURE_REQUIREMENTS$.MODULE$, Option.empty(), factory);
  }

  /** Returns Spark's node, for which this one stands in. */
  public SparkPlan stock() {
    return super.withNewChildInternal(child());
  }

  /** Returns the dependency that Spark would make for this node's input and some partitioning. */
  public ShuffleDependency<Object, InternalRow, InternalRow> stockDependency(
      Partitioning partitioning, Serializer serializer, Map<String, SQLMetric> writeMetrics) {
    return prepareShuffleDependency(
        inputRDD(), child().output(), partitioning, serializer, writeMetrics);
  }

  @Override
  public synchronized ShuffleDependency<Object, InternalRow, InternalRow> shuffleDependency() {
    if (dependency == null) {
      dependency = factory.dependency(this);
    }
    return dependency;
  }

  @Override
  public synchronized RDD<InternalRow> inputRDD() {
    if (input == null) {
      input = factory.input(this);
    }
    return input;
  }

  @Override
  public String nodeName() {
    return "ShiversExchange";
  }

  @Override
  public ShuffleExchangeExec withNewChildInternal(SparkPlan child) {
    return new ShiversExchangeExec(
        outputPartitioning(), child, shuffleOrigin(), advisoryPartitionSize(), factory);
  }

  /** A plan keeps its old child if the new one is equal, so this node must differ from Spark's. */
  @Override
  public boolean equals(@Nullable Object other) {
    return canEqual(other) && super.equals(other);
  }

  @Override
  public boolean canEqual(@Nullable Object other) {
    return other instanceof ShiversExchangeExec;
  }

  @Override
  public int hashCode() {
    return super.hashCode();
  }

  /** This node yields the same rows as Spark's, so either may be reused for the other. */
  @Override
  public SparkPlan doCanonicalize() {
    return ((ShiversExchangeExec) super.doCanonicalize()).stock();
  }

  @Override
  public scala.collection.immutable.List<Object> otherCopyArgs() {
    return new scala.collection.immutable.$colon$colon<>(factory, List$.MODULE$.empty());
  }
}
