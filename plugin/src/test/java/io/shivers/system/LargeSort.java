package io.shivers.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.testing.LocalSpark;
import io.shivers.testing.LocalSpark.Measured;
import java.util.Iterator;
import java.util.List;
import java.util.function.ToLongFunction;
import java.util.stream.LongStream;
import org.apache.spark.HashPartitioner;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.rdd.RDD;
import scala.Tuple2;

/** Sorts one partition of any size in one task, and checks it as it streams past. */
enum LargeSort {
  SQL,
  /** The reduce side of an RDD's shuffle. */
  RDD,
  /** The map side, into more partitions than the default threshold of Spark's bypass writer. */
  MAP_SIDE;

  /** The keys are a permutation of 0 to rows - 1, so each one's place is known. */
  private static final long STRIDE = 1_000_000_007;

  Measured<Long> run(LocalSpark spark, long rows, int padding) {
    Measured<Long> run = spark.onShivers(() -> checked(spark, rows, padding).reduce(Long::sum));
    long sumOfKeys = rows * (rows - 1) / 2;
    assertThat(run.result()).isEqualTo(sumOfKeys + rows * padding);
    return run;
  }

  private JavaRDD<Long> checked(LocalSpark spark, long rows, int padding) {
    if (this == SQL) {
      String query = "SELECT id * %d %% %d AS k%s FROM range(0, %2$d, 1, 1) SORT BY k";
      String pad = padding == 0 ? "" : ", rpad(hex(xxhash64(id)), " + padding + ", 'x')";
      return spark
          .session()
          .sql(query.formatted(STRIDE, rows, pad))
          .queryExecution()
          .toRdd()
          .toJavaRDD()
          .mapPartitions(
              all ->
                  sum(
                      all,
                      true,
                      row -> row.getLong(0),
                      row -> padding == 0 ? 0 : row.getUTF8String(1).numBytes()));
    }
    JavaPairRDD<Long, byte[]> pairs =
        spark
            .context()
            .parallelize(List.of(0), 1)
            .flatMapToPair(
                ignored ->
                    LongStream.range(0, rows)
                        .mapToObj(id -> new Tuple2<>(id * STRIDE % rows, value(id, padding)))
                        .iterator());
    boolean sorted = this == RDD;
    return (sorted
            ? pairs.repartitionAndSortWithinPartitions(new HashPartitioner(1))
            : pairs.partitionBy(new HashPartitioner(201)))
        .mapPartitions(
            all -> sum(all, sorted, Tuple2::_1, pair -> pair._2() == null ? 0 : pair._2().length));
  }

  private static byte[] value(long id, int padding) {
    if (padding == 0) {
      return null;
    }
    byte[] value = new byte[padding];
    value[0] = (byte) id;
    return value;
  }

  /** Sums keys and payload sizes. If {@code sorted}, the keys must count up from 0. */
  private static <T> Iterator<Long> sum(
      Iterator<T> rows, boolean sorted, ToLongFunction<T> key, ToLongFunction<T> size) {
    long sum = 0;
    for (long place = 0; rows.hasNext(); place++) {
      T row = rows.next();
      if (sorted && key.applyAsLong(row) != place) {
        throw new AssertionError("Key " + key.applyAsLong(row) + " is at place " + place);
      }
      sum += key.applyAsLong(row) + size.applyAsLong(row);
    }
    return List.of(sum).iterator();
  }
}
