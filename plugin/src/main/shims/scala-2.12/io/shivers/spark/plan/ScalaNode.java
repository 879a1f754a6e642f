package io.shivers.spark.plan;

import org.apache.spark.sql.execution.SparkPlan;

/** The methods of a plan node that depend on the version of Scala, here 2.12. */
@SuppressWarnings("serial")
abstract class ScalaNode extends SparkPlan {
  /** Returns a copy of this node with another child. */
  public abstract SparkPlan withNewChildInternal(SparkPlan child);

  @Override
  public SparkPlan withNewChildrenInternal(scala.collection.IndexedSeq<SparkPlan> children) {
    return withNewChildInternal(children.head());
  }

  /**
   * Scala 2.12 has a trait call a protected method through an accessor, which each class must
   * supply. It is synthetic, so javac does not miss it, but {@code EXPLAIN FORMATTED} would.
   */
  public String org$apache$spark$sql$execution$UnaryExecNode$$super$formattedNodeName() {
    return formattedNodeName();
  }
}
