package io.shivers.spark.label;

import io.shivers.annotation.Internal;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.execution.metric.SQLMetric;
import scala.collection.immutable.Map;

/** The plugin's code for one of Spark's nodes, which a labelled node runs instead of Spark's. */
@Internal
public interface Operator {
  /** Returns the node's metrics for the SQL tab. */
  Map<String, SQLMetric> metrics();

  /** Returns the node's rows. */
  RDD<InternalRow> execute();

  /** Returns the rows on the driver. Only a node that has its own way to collect asks for this. */
  default InternalRow[] collect() {
    throw new UnsupportedOperationException("This operator is collected through its RDD");
  }
}
