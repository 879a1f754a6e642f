package io.shivers.spark.plan;

import org.apache.spark.sql.execution.SparkPlan;

/** The methods of a plan node that depend on the version of Scala, here 2.13. */
@SuppressWarnings("serial")
abstract class ScalaNode extends SparkPlan {
  /** Returns a copy of this node with another child. */
  public abstract SparkPlan withNewChildInternal(SparkPlan child);

  @Override
  public SparkPlan withNewChildrenInternal(
      scala.collection.immutable.IndexedSeq<SparkPlan> children) {
    return withNewChildInternal(children.head());
  }
}
