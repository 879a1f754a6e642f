package io.shivers.spark.exchange.sample;

import io.shivers.spark.exchange.format.ExchangeMetric;
import io.shivers.spark.interop.Scala;
import java.util.List;
import java.util.function.IntToDoubleFunction;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.execution.exchange.ShuffleExchangeExec;
import org.jspecify.annotations.Nullable;

/**
 * The rows that a sampling job reads.
 *
 * @param columns what the keys refer to; with a {@code thinning}, the last is the row's weight
 * @param scales for each partition, how many like it the partition stands for
 * @param method says for the log how the rows come about
 * @param shownAs says the same on the SQL tab
 */
record SampleInput(
    RDD<InternalRow> rows,
    List<Attribute> columns,
    @Nullable Thinning thinning,
    IntToDoubleFunction scales,
    String method,
    ExchangeMetric shownAs) {

  /** Returns all of an exchange's input, which is what Spark samples. */
  static SampleInput whole(ShuffleExchangeExec node) {
    return new SampleInput(
        node.inputRDD(),
        Scala.list(node.child().output()),
        null,
        partition -> 1,
        "its whole input",
        ExchangeMetric.SAMPLED_WHOLE);
  }
}
