package io.shivers.spark.window;

import io.shivers.annotation.Internal;
import io.shivers.spark.interop.Scala;
import io.shivers.spark.plan.ScalaSerializable;
import io.shivers.spark.plan.UnaryNode;
import java.util.List;
import org.apache.spark.Partition;
import org.apache.spark.rdd.PartitionCoalescer;
import org.apache.spark.rdd.PartitionGroup;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.plans.physical.Partitioning;
import org.apache.spark.sql.catalyst.plans.physical.SinglePartition$;
import org.apache.spark.sql.execution.SparkPlan;
import scala.Option;
import scala.collection.immutable.Seq;

/**
 * Ends a query whose last window runs as ranges. A {@code collect} takes the ranges from all cores.
 * A cache, a checkpoint or an RDD gets the single partition that Spark promises, since seeded
 * samples and a user's own code can tell the difference.
 */
@SuppressWarnings("serial")
@Internal
public final class ShiversOnePartitionExec extends UnaryNode {
  /** Spark copies a node by calling its constructor. */
  public ShiversOnePartitionExec(SparkPlan child) {
    super(child);
  }

  @Override
  public Partitioning outputPartitioning() {
    return SinglePartition$.MODULE$;
  }

  @Override
  public Seq<SortOrder> outputOrdering() {
    return Scala.immutable(child().outputOrdering());
  }

  @Override
  public RDD<InternalRow> doExecute() {
    RDD<InternalRow> ranges = child().execute();
    return ranges.coalesce(1, false, Option.apply(new InOrder()), null);
  }

  @Override
  public InternalRow[] executeCollect() {
    return child().executeCollect();
  }

  @Override
  public SparkPlan withNewChildInternal(SparkPlan newChild) {
    return new ShiversOnePartitionExec(newChild);
  }

  @Override
  protected List<Object> arguments() {
    return List.of(child());
  }

  /** Spark's own coalescer orders partitions by where their data lies. */
  private record InOrder() implements PartitionCoalescer, ScalaSerializable {
    @Override
    public PartitionGroup[] coalesce(int count, RDD<?> parent) {
      PartitionGroup all = new PartitionGroup(Option.empty());
      for (Partition range : parent.partitions()) {
        all.partitions().$plus$eq(range);
      }
      return new PartitionGroup[] {all};
    }
  }
}
