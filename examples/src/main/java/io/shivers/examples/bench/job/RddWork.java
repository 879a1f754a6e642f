package io.shivers.examples.bench.job;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shivers.examples.bench.data.Table;
import java.io.Serializable;
import java.util.Comparator;
import java.util.List;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.expressions.XXH64;
import org.apache.spark.unsafe.Platform;
import scala.Tuple2;

/**
 * An RDD job whose records are read and dropped.
 *
 * @param keyOrder must be serializable
 */
record RddWork<K, V>(
    Pipeline<K, V> pipeline, List<Table> tables, Order order, Comparator<K> keyOrder)
    implements Work {

  interface Pipeline<K, V> extends Serializable {
    JavaPairRDD<K, V> build(SparkSession spark);
  }

  @Override
  public void run(SparkSession spark) {
    pipeline.build(spark).count();
  }

  @Override
  public Digest check(SparkSession spark) {
    return inspect(pipeline.build(spark), order, keyOrder);
  }

  static <K, V> Digest inspect(JavaPairRDD<K, V> pairs, Order order, Comparator<K> keyOrder) {
    Comparator<Tuple2<K, V>> byKey =
        (Comparator<Tuple2<K, V>> & Serializable) (a, b) -> keyOrder.compare(a._1(), b._1());
    return new Inspector<Tuple2<K, V>>(order, byKey, pair -> hash(pair._2(), hash(pair._1(), 0)))
        .inspect(pairs.rdd().toJavaRDD());
  }

  private static long hash(Object value, long seed) {
    if (value instanceof Long number) {
      return XXH64.hashLong(number, seed);
    }
    if (value instanceof Iterable<?> group) {
      long sum = seed;
      for (Object member : group) {
        sum += hash(member, seed);
      }
      return sum;
    }
    byte[] bytes = value instanceof String text ? text.getBytes(UTF_8) : (byte[]) value;
    return XXH64.hashUnsafeBytes(bytes, Platform.BYTE_ARRAY_OFFSET, bytes.length, seed);
  }
}
