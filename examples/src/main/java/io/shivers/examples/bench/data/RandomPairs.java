package io.shivers.examples.bench.data;

import java.io.Serializable;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.SparkSession;
import scala.Tuple2;

/** A kind of random record, made inside the map tasks, and the same on every run. */
public interface RandomPairs<K, V> extends Serializable {
  int MAPS = 8;

  Tuple2<K, V> next(SplittableRandom random, long number);

  default JavaPairRDD<K, V> rdd(SparkSession spark, long count) {
    return JavaSparkContext.fromSparkContext(spark.sparkContext())
        .parallelize(IntStream.range(0, MAPS).boxed().toList(), MAPS)
        .flatMapToPair(
            map -> {
              SplittableRandom random = new SplittableRandom(map);
              return LongStream.range(count * map / MAPS, count * (map + 1) / MAPS)
                  .mapToObj(number -> next(random, number))
                  .iterator();
            });
  }
}
