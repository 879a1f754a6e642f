package io.shivers.examples.bench.job;

import static io.shivers.examples.bench.job.Job.Trait.SORTS;
import static io.shivers.examples.bench.job.Job.Trait.SPILLS;

import io.shivers.examples.bench.data.Cache;
import io.shivers.examples.bench.data.RandomPairs;
import io.shivers.examples.bench.data.Table;
import io.shivers.examples.bench.data.TeraRecords;
import io.shivers.examples.bench.data.TpchTables;
import io.shivers.examples.bench.job.RddWork.Pipeline;
import java.io.Serializable;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import org.apache.spark.RangePartitioner;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import scala.Tuple2;
import scala.math.Ordering$;

/** The RDD jobs of {@code bench sort}. */
final class RddJobs {
  private static final int REDUCERS = 4;

  private final Cache cache;

  RddJobs(Cache cache) {
    this.cache = cache;
  }

  List<Job> sorts() {
    Pipeline<Long, Long> longs =
        input(8_000_000, (random, number) -> new Tuple2<>(random.nextLong(), number));
    Pipeline<String, Long> strings =
        input(
            4_000_000,
            (random, number) ->
                new Tuple2<>(
                    "user/" + random.nextInt(1_000) + "/" + random.nextInt(100_000_000), number));
    Pipeline<byte[], byte[]> records = input(4_000_000, TeraRecords.random());
    return List.of(
        naturalSort("rdd-long", "sortByKey of (Long, Long)", longs),
        naturalSort("rdd-string", "sortByKey of keys like user/417/88120394", strings),
        sortBy("rdd-terasort", "10-byte keys with 90-byte values", records, new UnsignedBytes()));
  }

  /** Sorts by comparators that the plugin can guess, cannot guess, and guesses wrongly. */
  List<Job> edges() {
    long count = 4_000_000;
    Pipeline<Long, Long> ascending = input(count, (random, number) -> new Tuple2<>(number, number));
    // One key in a million has bits that the comparator ignores, and that put it last in a guess.
    Pipeline<Long, Long> flagged =
        input(
            count,
            (random, number) ->
                new Tuple2<>(
                    random.nextLong(1L << 40) | (number % 1_000_000 == 400_000 ? 1L << 50 : 0),
                    number));
    Comparator<Long> byValue = (Comparator<Long> & Serializable) Long::compare;
    Comparator<Long> byLowBits =
        (Comparator<Long> & Serializable) (a, b) -> Long.compare(a << 24 >>> 24, b << 24 >>> 24);
    Comparator<Long> byReversedBits =
        (Comparator<Long> & Serializable) (a, b) -> Long.compare(Long.reverse(a), Long.reverse(b));
    return Stream.of(
            sortBy("edge-rdd-sorted", "keys that are in order already", ascending, byValue),
            sortBy("edge-rdd-opaque", "keys by their reversed bits", flagged, byReversedBits),
            sortBy("edge-rdd-refuted", "keys by their low bits", flagged, byLowBits))
        .map(job -> job.optIn("edge-*"))
        .toList();
  }

  List<Job> combines() {
    Pipeline<Long, Long> few = keysUpTo(1_000);
    Pipeline<Long, Long> many = keysUpTo(cache.scaled(4_000_000));
    Pipeline<Long, Long> groups = keysUpTo(cache.scaled(400_000));
    return Stream.of(
            combine(
                "rdd-reduce-few",
                "reduceByKey of (Long, Long), with 1,000 keys",
                spark -> few.build(spark).reduceByKey(Long::sum, REDUCERS)),
            combine(
                "rdd-reduce-many",
                "reduceByKey of (Long, Long), with two records for each key",
                spark -> many.build(spark).reduceByKey(Long::sum, REDUCERS)),
            combine(
                "rdd-group",
                "groupByKey of (Long, Long), with twenty records for each key",
                spark -> groups.build(spark).groupByKey(REDUCERS)))
        .map(job -> job.optIn("other shuffles"))
        .toList();
  }

  /** The demo's RDD half. */
  Job demo() {
    Table lineitem = TpchTables.narrowLineitem(cache);
    Work work =
        new RddWork<>(
            spark -> byPartKey(spark).sortByKey(true, 2),
            List.of(lineitem),
            Order.TOTAL,
            Comparator.<Long>naturalOrder());
    return Job.of("RDD", "demo", "lineitem, keyed by l_partkey, sortByKey", work, SORTS, SPILLS);
  }

  private static JavaPairRDD<Long, byte[]> byPartKey(SparkSession spark) {
    Dataset<Row> lineitem = spark.table("lineitem");
    int key = lineitem.schema().fieldIndex("l_partkey");
    return lineitem
        .queryExecution()
        .toRdd()
        .toJavaRDD()
        .mapToPair(row -> new Tuple2<>(row.getLong(key), ((UnsafeRow) row).copy().getBytes()));
  }

  private Pipeline<Long, Long> keysUpTo(long keys) {
    return input(8_000_000, (random, number) -> new Tuple2<>(random.nextLong(keys), number));
  }

  private <K, V> Pipeline<K, V> input(long countAtScaleOne, RandomPairs<K, V> pairs) {
    long count = cache.scaled(countAtScaleOne);
    return spark -> pairs.rdd(spark, count);
  }

  private static <K extends Comparable<K>, V> Job naturalSort(
      String name, String description, Pipeline<K, V> input) {
    return sort(
        name,
        description,
        input,
        spark -> input.build(spark).sortByKey(true, REDUCERS),
        Comparator.naturalOrder());
  }

  private static <K, V> Job sortBy(
      String name, String records, Pipeline<K, V> input, Comparator<K> order) {
    return sort(
        name,
        "sortByKey of " + records + ", by the job's own comparator",
        input,
        spark -> input.build(spark).sortByKey(order, true, REDUCERS),
        order);
  }

  private static <K, V> Job sort(
      String name,
      String description,
      Pipeline<K, V> input,
      Pipeline<K, V> sorted,
      Comparator<K> order) {
    Pipeline<K, V> unsorted = spark -> partitionByRange(input.build(spark), order);
    return Job.of(
            name, "rdd-*", description, new RddWork<>(sorted, List.of(), Order.TOTAL, order), SORTS)
        .withLimit(new RddWork<>(unsorted, List.of(), Order.ANY, order));
  }

  /** All of sortByKey but the sort: the same sample, and the same shuffle. */
  private static <K, V> JavaPairRDD<K, V> partitionByRange(
      JavaPairRDD<K, V> pairs, Comparator<K> order) {
    return pairs.partitionBy(
        new RangePartitioner<K, V>(
            REDUCERS,
            pairs.rdd(),
            true,
            Ordering$.MODULE$.comparatorToOrdering(order),
            pairs.kClassTag()));
  }

  private static <V> Job combine(String name, String description, Pipeline<Long, V> pipeline) {
    Work work = new RddWork<>(pipeline, List.of(), Order.PARTITIONED, Comparator.naturalOrder());
    return Job.of(name, "rdd-*", description, work);
  }
}
