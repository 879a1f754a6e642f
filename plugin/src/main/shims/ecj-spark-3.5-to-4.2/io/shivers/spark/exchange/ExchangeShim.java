package io.shivers.spark.exchange;

import org.apache.spark.ShuffleDependency;
import org.apache.spark.serializer.Serializer;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.plans.physical.Partitioning;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.exchange.ShuffleExchangeExec;
import org.apache.spark.sql.execution.exchange.ShuffleOrigin;
import org.apache.spark.sql.execution.metric.SQLMetric;
import scala.Option;
import scala.collection.immutable.Map;

/** Spark's exchange before 4.3. */
@SuppressWarnings("serial")
class ExchangeShim extends ShuffleExchangeExec {
  ExchangeShim(Partitioning to, SparkPlan child, ShuffleOrigin origin, Option<Object> advisory) {
    super(to, child, origin, advisory);
  }

  static boolean isPipelined(ShuffleExchangeExec stock) {
    return false;
  }

  final ShuffleDependency<Object, InternalRow, InternalRow> prepare(
      Partitioning to, Serializer serializer, Map<String, SQLMetric> writeMetrics) {
    return prepareShuffleDependency(inputRDD(), child().output(), to, serializer, writeMetrics);
  }
}
