package io.shivers.spark.exchange;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.testing.Plans;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.execution.exchange.ShuffleExchangeExec;

/** Looks at what a query's exchange did. */
final class Exchanges {
  private Exchanges() {}

  /** Returns the topmost exchange, which is Spark's or the plugin's. */
  static ShuffleExchangeExec of(Dataset<?> query) {
    return Plans.nodes(query, ShuffleExchangeExec.class).get(0);
  }

  static long metric(Dataset<?> query, String name) {
    return of(query).longMetric(name).value();
  }

  /** Returns the rows of each partition, in order. One task reads them all, which is quicker. */
  static List<List<UnsafeRow>> partitions(Dataset<?> query) {
    return query
        .queryExecution()
        .toRdd()
        .toJavaRDD()
        .mapPartitions(
            rows -> {
              List<UnsafeRow> copies = new ArrayList<>();
              rows.forEachRemaining(row -> copies.add(((UnsafeRow) row).copy()));
              return List.of(copies).iterator();
            })
        .coalesce(1)
        .collect();
  }

  /** Compares rows byte for byte, without printing them all. */
  static void assertSame(List<List<UnsafeRow>> ours, List<List<UnsafeRow>> stock) {
    assertThat(ours.stream().map(List::size).toList())
        .as("rows in each partition")
        .isEqualTo(stock.stream().map(List::size).toList());
    assertThat(Arrays.mismatch(ours.toArray(), stock.toArray()))
        .as("the first wrong partition")
        .isEqualTo(-1);
  }
}
