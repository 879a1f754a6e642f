package io.shivers.spark.shuffle;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assumptions.assumeThat;

import io.shivers.external.task.SortMetric;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.LocalSpark.Measured;
import io.shivers.testing.Seeds;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.apache.spark.HashPartitioner;
import org.apache.spark.ShuffleDependency;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.rdd.ShuffledRDD;
import org.apache.spark.sql.functions;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.CsvSource;
import scala.Tuple2;
import scala.math.Ordering$;
import scala.reflect.ClassTag;
import scala.reflect.ClassTag$;

/** Every kind of shuffle gives stock Spark's answer, with each serializer, spilling or not. */
@ParameterizedClass(name = "{0}, spilling: {1}")
@CsvSource({"KryoSerializer, false", "KryoSerializer, true", "JavaSerializer, true"})
@Tag("every-version")
class ShuffleDifferentialTest {
  private static final int RECORDS = 6000;

  /** Above the threshold set below, so that Spark would sort on the map side. */
  private static final int MANY_PARTITIONS = 7;

  @SuppressWarnings({"unchecked", "rawtypes"})
  private static final ClassTag<Integer> INT = (ClassTag) ClassTag$.MODULE$.Int();

  private static LocalSpark spark;

  @Parameter(0)
  String serializer;

  @Parameter(1)
  boolean spilling;

  /** A key that Spark cannot choose Kryo for, and whose hash codes nearly all collide. */
  static final class Clashing implements Serializable {
    private static final long serialVersionUID = 1L;
    private final int id;

    Clashing(int id) {
      this.id = id;
    }

    @Override
    public boolean equals(Object other) {
      return other instanceof Clashing that && id == that.id;
    }

    @Override
    public int hashCode() {
      return id % 5;
    }

    @Override
    public String toString() {
      return "key" + id;
    }
  }

  @BeforeParameterizedClassInvocation
  static void start(String serializer, boolean spilling) {
    spark =
        new LocalSpark(
            "spark.serializer=org.apache.spark.serializer." + serializer,
            "spark.shuffle.sort.bypassMergeThreshold=4",
            "spark.shivers.merge.fanIn=4",
            LocalSpark.SPILL_AFTER + (spilling ? 170 : Integer.MAX_VALUE));
  }

  @AfterParameterizedClassInvocation
  static void stop() {
    spark.close();
  }

  @Test
  void sortByKeyOnNumbers() {
    sortsLikeStock(() -> pairs(Random::nextLong).sortByKey(true, 3));
    sortsLikeStock(() -> pairs(random -> random.nextInt(50) - 25).sortByKey(false, 3));
  }

  @Test
  void sortByKeyOnStringsIntoManyPartitions() {
    sortsLikeStock(
        () -> pairs(random -> "user/" + random.nextInt(3000)).sortByKey(true, MANY_PARTITIONS));
  }

  @Test
  void sortByKeyWithTheUsersComparator() {
    Comparator<String> backwards =
        (Comparator<String> & Serializable)
            (a, b) -> new StringBuilder(a).reverse().compareTo(new StringBuilder(b).reverse());
    sortsLikeStock(() -> pairs(random -> "" + random.nextInt(9999)).sortByKey(backwards, true, 2));
  }

  @Test
  void repartitionAndSortWithinPartitions() {
    sortsLikeStock(
        () ->
            pairs(Random::nextGaussian).repartitionAndSortWithinPartitions(new HashPartitioner(3)));
  }

  @Test
  void reduceByKey() {
    matchesStock(
        () ->
            pairs(random -> random.nextInt(90) == 0 ? null : random.nextInt(2000))
                .reduceByKey(Integer::sum, 3));
  }

  @Test
  void combiningTellsApartKeysWhoseHashesCollide() {
    matchesStock(
        () -> pairs(random -> new Clashing(random.nextInt(400))).reduceByKey(Math::max, 2));
  }

  @Test
  void groupByKey() {
    matchesStock(
        () ->
            pairs(random -> "k" + random.nextInt(700))
                .groupByKey(MANY_PARTITIONS)
                .mapValues(
                    values -> {
                      List<Integer> sorted = new ArrayList<>();
                      values.forEach(sorted::add);
                      sorted.sort(null);
                      return sorted.toString();
                    }));
  }

  @Test
  @SuppressWarnings("unchecked")
  void combiningAndSortingInOneShuffle() {
    sortsLikeStock(
        () -> {
          JavaPairRDD<Integer, Integer> sums =
              pairs(random -> random.nextInt(2000)).reduceByKey(Integer::sum, 2);
          ((ShuffledRDD<Integer, Integer, Integer>) sums.rdd())
              .setKeyOrdering(
                  Ordering$.MODULE$.comparatorToOrdering(Comparator.<Integer>reverseOrder()));
          return sums;
        });
  }

  /** For primitive class tags Spark picks Kryo, which would drop a LongAdder's transient sum. */
  @Test
  void combinersAreSpilledWithTheApplicationsSerializer() {
    assumeThat(serializer).isEqualTo("JavaSerializer");
    matchesStock(
        () ->
            JavaPairRDD.fromRDD(pairs(random -> random.nextInt(700)).rdd(), INT, INT)
                .combineByKey(
                    value -> add(new LongAdder(), value),
                    (sum, value) -> add(sum, value),
                    (sum, other) -> add(sum, other.sum()),
                    new HashPartitioner(2),
                    false,
                    null)
                .mapValues(LongAdder::sum));
  }

  private static LongAdder add(LongAdder sum, long value) {
    sum.add(value);
    return sum;
  }

  @Test
  void combiningIntoOnePartitionIgnoresThePartitioner() {
    matchesStock(
        () -> pairs(Random::nextInt).reduceByKey(new OffByOnePartitioner(1), Integer::sum));
  }

  @Test
  void partitionBy() {
    matchesStock(() -> pairs(Random::nextInt).partitionBy(new HashPartitioner(MANY_PARTITIONS)));
  }

  @Test
  void emptyInputAndEmptyPartitions() {
    JavaPairRDD<Integer, Integer> empty =
        pairs(Random::nextInt).filter(pair -> false).reduceByKey(Math::max, 9);
    assertThat(empty.count()).isZero();
    // No row is sorted, so only the handle shows whose shuffle this was.
    assertThat(((ShuffleDependency<?, ?, ?>) empty.rdd().dependencies().head()).shuffleHandle())
        .isInstanceOf(ShiversShuffleHandle.class);

    JavaPairRDD<Integer, Integer> skewed = pairs(random -> 3).partitionBy(new HashPartitioner(9));
    assertThat(onShivers(() -> skewed.glom().map(List::size).collect()))
        .containsExactly(0, 0, 0, RECORDS, 0, 0, 0, 0, 0);
  }

  @Test
  void sqlsExchange() {
    matchesStock(
        () ->
            JavaPairRDD.fromRDD(
                spark
                    .session()
                    .range(0, RECORDS, 1, 2)
                    .selectExpr("id % 997 AS k", "repeat(string(id), id % 9) AS v")
                    .repartition(MANY_PARTITIONS, functions.col("k"))
                    .javaRDD()
                    .map(row -> new Tuple2<Object, Object>(row.get(0), row.get(1)))
                    .rdd(),
                ClassTag$.MODULE$.Any(),
                ClassTag$.MODULE$.Any()));
  }

  private static <K> JavaPairRDD<K, Integer> pairs(Function<Random, K> key) {
    Random random = Seeds.random(1);
    return spark
        .context()
        .parallelizePairs(
            IntStream.range(0, RECORDS).mapToObj(i -> new Tuple2<>(key.apply(random), i)).toList(),
            2);
  }

  /** Each partition holds the same records. */
  private <K, V> void matchesStock(Supplier<JavaPairRDD<K, V>> job) {
    Supplier<List<List<Tuple2<K, V>>>> collect = () -> job.get().glom().collect();
    assertThat(contents(onShivers(collect))).isEqualTo(contents(spark.onStock(collect)));
  }

  /** The same records, with their keys in the same order. Ranges are cut by a random sample. */
  private <K, V> void sortsLikeStock(Supplier<JavaPairRDD<K, V>> job) {
    List<Tuple2<K, V>> ours = onShivers(() -> job.get().collect());
    List<Tuple2<K, V>> stock = spark.onStock(() -> job.get().collect());
    assertThat(ours.stream().map(Tuple2::_1).toList())
        .isEqualTo(stock.stream().map(Tuple2::_1).toList());
    assertThat(contents(List.of(ours))).isEqualTo(contents(List.of(stock)));
  }

  private <T> T onShivers(Supplier<T> job) {
    Measured<T> measured = spark.onShuffles(job);
    assertThat(measured.count(SortMetric.SPILLS) > 0).as("spilled").isEqualTo(spilling);
    return measured.result();
  }

  private static <T> List<List<String>> contents(List<List<T>> partitions) {
    return partitions.stream()
        .map(partition -> partition.stream().map(T::toString).sorted().toList())
        .toList();
  }
}
