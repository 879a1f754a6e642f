package io.shivers.spark;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.external.task.SortMetric;
import io.shivers.testing.LocalSpark;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.HashPartitioner;
import org.apache.spark.api.java.JavaPairRDD;
import scala.Tuple2;

/** Sorts that check their result, and return how many rows went through the plugin. */
final class SmallSorts {
  static final int ROWS = 1000;

  private SmallSorts() {}

  static JavaPairRDD<Integer, Integer> shuffledPairs(LocalSpark spark) {
    List<Tuple2<Integer, Integer>> pairs =
        IntStream.range(0, ROWS).mapToObj(i -> new Tuple2<>(i * 387 % ROWS, i)).toList();
    return spark.context().parallelizePairs(pairs, 1);
  }

  static long ofRdd(LocalSpark spark) {
    JavaPairRDD<Integer, Integer> sorted =
        shuffledPairs(spark).repartitionAndSortWithinPartitions(new HashPartitioner(1));
    return LocalSpark.measure(() -> assertThat(sorted.keys().collect()).hasSize(ROWS).isSorted())
        .count(SortMetric.ROWS);
  }

  static long ofSql(LocalSpark spark) {
    String query = "SELECT id FROM range(0, %d, 1, 1) SORT BY id DESC".formatted(ROWS);
    return LocalSpark.measure(
            () ->
                assertThat(spark.session().sql(query).collectAsList())
                    .map(row -> -row.getLong(0))
                    .hasSize(ROWS)
                    .isSorted())
        .count(SortMetric.ROWS);
  }
}
