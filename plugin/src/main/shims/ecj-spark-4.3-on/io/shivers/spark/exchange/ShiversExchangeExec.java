package io.shivers.spark.exchange;

import io.shivers.annotation.Internal;
import java.util.function.Function;
import org.apache.spark.ShuffleDependency;
import org.apache.spark.serializer.Serializer;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.plans.physical.Partitioning;
import org.apache.spark.sql.execution.SparkPlan;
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
 * method that Scala generates. The Eclipse compiler builds this one class, before javac builds the
 * rest, so it can call nothing else of the plugin's.
 */
@Internal
public final class ShiversExchangeExec extends ShuffleExchangeExec {
  private static final long serialVersionUID = 1L;

  private final transient Function<
          ShiversExchangeExec, ShuffleDependency<Object, InternalRow, InternalRow>>
      maker;
  private transient @Nullable ShuffleDependency<Object, InternalRow, InternalRow> dependency;

  /** Spark copies a node by calling its constructor with the product's elements and the maker. */
  public ShiversExchangeExec(
      Partitioning outputPartitioning,
      SparkPlan child,
      ShuffleOrigin shuffleOrigin,
      Option<Object> advisoryPartitionSize,
      boolean pipelined,
      Function<ShiversExchangeExec, ShuffleDependency<Object, InternalRow, InternalRow>> maker) {
    super(outputPartitioning, child, shuffleOrigin, advisoryPartitionSize, pipelined);
    this.maker = maker;
  }

  /** Returns the node that stands in for one of Spark's, unless that is a pipelined one. */
  public static SparkPlan replacing(
      ShuffleExchangeExec stock,
      Function<ShiversExchangeExec, ShuffleDependency<Object, InternalRow, InternalRow>> maker) {
    return stock.pipelined()
        ? stock
        : new ShiversExchangeExec(
            stock.outputPartitioning(),
            stock.child(),
            stock.shuffleOrigin(),
            stock.advisoryPartitionSize(),
            false,
            maker);
  }

  /** Returns the dependency that Spark would make for this node's input and some partitioning. */
  public ShuffleDependency<Object, InternalRow, InternalRow> sparksDependency(
      Partitioning partitioning, Serializer serializer, Map<String, SQLMetric> writeMetrics) {
    return prepareShuffleDependency(
        inputRDD(), child().output(), partitioning, serializer, writeMetrics, false);
  }

  @Override
  public synchronized ShuffleDependency<Object, InternalRow, InternalRow> shuffleDependency() {
    if (dependency == null) {
      dependency = maker.apply(this);
    }
    return dependency;
  }

  /** This must differ from the node that it replaces: a transform discards an equal child. */
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof ShiversExchangeExec && super.equals(other);
  }

  @Override
  public boolean canEqual(@Nullable Object other) {
    return other instanceof ShiversExchangeExec;
  }

  @Override
  public int hashCode() {
    return super.hashCode();
  }

  @Override
  public String nodeName() {
    return "ShiversExchange";
  }

  @Override
  public ShuffleExchangeExec withNewChildInternal(SparkPlan child) {
    return new ShiversExchangeExec(
        outputPartitioning(), child, shuffleOrigin(), advisoryPartitionSize(), false, maker);
  }

  @Override
  public scala.collection.immutable.List<Object> otherCopyArgs() {
    return new scala.collection.immutable.$colon$colon<>(maker, List$.MODULE$.empty());
  }
}
