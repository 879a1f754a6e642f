package io.shivers.spark.shuffle;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.testing.LocalSpark;
import java.util.List;
import org.apache.spark.HashPartitioner;
import org.apache.spark.ShuffleDependency;
import org.apache.spark.SparkConf;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.rdd.ShuffledRDD;
import org.apache.spark.serializer.JavaSerializer;
import org.apache.spark.serializer.KryoSerializer;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import scala.Tuple2;

class ShuffleRouteTest {
  private static LocalSpark spark;

  @BeforeAll
  static void start() {
    // With the plugin off, each dependency has the handle that stock Spark chooses.
    spark = new LocalSpark(LocalSpark.SWITCH + "=spark");
  }

  @AfterAll
  static void stop() {
    spark.close();
  }

  @ParameterizedTest
  @CsvSource({
    "200, kryo,   partitionBy, SPARK,      SPARK,   false",
    "200, kryo,   sort,        SPARK,      SORTING, true",
    "200, java,   group,       SPARK,      SORTING, false",
    "201, kryo,   partitionBy, SERIALIZED, SPARK,   true",
    "201, kryo,   sort,        SERIALIZED, SORTING, true",
    "201, myKryo, partitionBy, SERIALIZED, SPARK,   false",
    "201, myKryo, group,       SERIALIZED, SORTING, false",
    "201, java,   partitionBy, OBJECTS,    SPARK,   false",
    "201, java,   sort,        OBJECTS,    SORTING, false",
    "201, myJava, partitionBy, SPARK,      SPARK,   false",
    "201, myJava, sort,        SPARK,      SORTING, false",
    "2,   kryo,   reduce,      OBJECTS,    SORTING, true",
    "2,   myJava, reduce,      OBJECTS,    SORTING, false"
  })
  void aShuffleTakesItsRoute(
      int partitions,
      String serializer,
      String operation,
      ShuffleRoute.Writer writer,
      ShuffleRoute.Reader reader,
      boolean quickKryo) {
    JavaPairRDD<Integer, Integer> pairs =
        spark.context().parallelizePairs(List.of(new Tuple2<>(1, 1)));
    HashPartitioner partitioner = new HashPartitioner(partitions);
    SparkConf conf = new SparkConf();
    ShuffledRDD<?, ?, ?> shuffled =
        (ShuffledRDD<?, ?, ?>)
            switch (operation) {
              case "sort" -> pairs.repartitionAndSortWithinPartitions(partitioner).rdd();
              case "group" -> pairs.groupByKey(partitioner).rdd().dependencies().head().rdd();
              case "reduce" -> pairs.reduceByKey(partitioner, Integer::sum).rdd();
              default -> pairs.partitionBy(partitioner).rdd();
            };
    shuffled.setSerializer(
        switch (serializer) {
          case "kryo" -> new KryoSerializer(conf);
          case "myKryo" -> new KryoSerializer(conf) {};
          case "java" -> new JavaSerializer(conf);
          default -> new JavaSerializer(conf) {};
        });
    ShuffleDependency<?, ?, ?> dependency =
        (ShuffleDependency<?, ?, ?>) shuffled.dependencies().head();

    assertThat(ShuffleRoute.of(dependency.shuffleHandle(), dependency))
        .isEqualTo(new ShuffleRoute(writer, reader, quickKryo));
  }
}
