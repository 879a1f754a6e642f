package io.shivers.spark.exchange;

import io.shivers.annotation.Internal;
import io.shivers.spark.label.Label;
import java.util.Map;
import org.apache.spark.ShuffleDependency;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.plans.physical.Partitioning;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.exchange.ENSURE_REQUIREMENTS$;
import org.apache.spark.sql.execution.exchange.ShuffleExchangeExec;
import org.apache.spark.sql.execution.exchange.ShuffleOrigin;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.jspecify.annotations.Nullable;
import scala.Option;
import scala.collection.immutable.List;

/**
 * Spark's exchange, with a shuffle dependency that the plugin makes. It prints as {@code
 * ShiversExchange}. As a subclass it keeps all that adaptive execution and exchange reuse expect.
 *
 * <p>javac rejects any subclass of Spark's {@code Exchange}, over the erased return type of a
 * method that Scala generates. The Eclipse compiler builds this class, before javac builds the
 * rest, so it can call nothing else of the plugin's.
 */
@Internal
public final class ShiversExchangeExec extends ExchangeShim {
  /** What the plugin does for the node. */
  public interface DependencyFactory {
    /** Returns the rows of the node's child. */
    RDD<InternalRow> input(ShiversExchangeExec node);

    ShuffleDependency<Object, InternalRow, InternalRow> dependency(ShiversExchangeExec node);

    /** Returns Spark's metrics together with new ones of the plugin's. */
    scala.collection.immutable.Map<String, SQLMetric> metrics(
        ShiversExchangeExec node, scala.collection.immutable.Map<String, SQLMetric> stock);
  }

  private static final long serialVersionUID = 1L;

  private final transient DependencyFactory factory;
  private transient @Nullable RDD<InternalRow> input;
  private transient @Nullable ShuffleDependency<Object, InternalRow, InternalRow> dependency;

  private volatile scala.collection.immutable.@Nullable Map<String, SQLMetric> allMetrics;
  private transient volatile Map<Integer, Double> dominantShares = Map.of();

  private ShiversExchangeExec(
      Partitioning outputPartitioning,
      SparkPlan child,
      ShuffleOrigin shuffleOrigin,
      Option<Object> advisoryPartitionSize,
      DependencyFactory factory) {
    super(outputPartitioning, child, shuffleOrigin, advisoryPartitionSize);
    this.factory = factory;
  }

  /** Returns the node that stands in for one of Spark's, unless that is a pipelined one. */
  public static ShuffleExchangeExec replacing(SparkPlan node, DependencyFactory factory) {
    ShuffleExchangeExec stock = (ShuffleExchangeExec) node;
    return isPipelined(stock)
        ? stock
        : new ShiversExchangeExec(
            stock.outputPartitioning(),
            stock.child(),
            stock.shuffleOrigin(),
            stock.advisoryPartitionSize(),
            factory);
  }

  /** Returns an exchange that an operator runs for itself. */
  public static ShuffleExchangeExec over(
      SparkPlan child, Partitioning to, DependencyFactory factory) {
    return new ShiversExchangeExec(
        to, child, ENSURE_REQUIREMENTS$.MODULE$, Option.empty(), factory);
  }

  /** Returns Spark's node, for which this one stands in. */
  public SparkPlan stock() {
    return super.withNewChildInternal(child());
  }

  /** Returns the share of the rows in each partition that holds one dominant key alone. */
  public Map<Integer, Double> dominantShares() {
    return dominantShares;
  }

  /** Called once the ranges are known. */
  public void setDominantShares(Map<Integer, Double> shares) {
    dominantShares = shares;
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

  /** Takes the lock only once, since that is held while the input is sampled. */
  @Override
  public scala.collection.immutable.Map<String, SQLMetric> metrics() {
    if (allMetrics == null && factory != null) {
      synchronized (this) {
        if (allMetrics == null) {
          allMetrics = factory.metrics(this, super.metrics());
        }
      }
    }
    return allMetrics == null ? super.metrics() : allMetrics;
  }

  @Override
  public String nodeName() {
    return "ShiversExchange";
  }

  @Override
  public ShuffleExchangeExec withNewChildInternal(SparkPlan child) {
    return replacing(super.withNewChildInternal(child), factory);
  }

  @Override
  public SparkPlan makeCopy(Object[] arguments) {
    return Label.copyOf(this, () -> replacing(stock().makeCopy(arguments), factory));
  }

  @Override
  public SparkPlan clone() {
    return Label.copyOf(this, () -> replacing(stock().clone(), factory));
  }

  @Override
  @SuppressWarnings({"rawtypes", "unchecked"}) // The class of JSON values depends on the version.
  public List jsonFields() {
    return stock().jsonFields();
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
}
