package io.shivers.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.external.task.SortMetric;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.LocalSpark.Measured;
import java.io.Serializable;
import java.util.Comparator;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.StreamSupport;
import org.apache.spark.HashPartitioner;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.SparkSession;
import scala.Tuple2;

/** A job for each way into the sorter. Each yields lines of the form key|rest. */
enum SortJob {
  SORT_BY_KEY(true),
  SORT_BY_COMPARATOR(true),
  REDUCE_BY_KEY(false),
  GROUP_BY_KEY(false),
  PARTITION_BY(false),
  SQL_ORDER_BY(true),
  SQL_WINDOW(false),
  SQL_JOIN(false),
  SQL_EXCHANGE(false),
  SQL_ROUND_ROBIN(false);

  /** In every key and value that these jobs sort. */
  static final String MARKER = "plaintext-marker";

  /** With this setting, the jobs that only partition have enough partitions to be sorted. */
  static final String FEW_BYPASS = "spark.shuffle.sort.bypassMergeThreshold=4";

  /**
   * Exchanges and spills take a shared prefix apart, but leave the marker whole after a random one.
   */
  private static final String MARKED_TEXT = "xxhash64(id) || '" + MARKER + "'";

  private static final int MANY_PARTITIONS = 5;
  private static final int MAPS = 2;

  /** Tells apart results that differ in their lines or, where it is defined, their order. */
  record Answer(int lines, long contentHash, int keyOrderHash) {}

  private final boolean ordered;

  SortJob(boolean ordered) {
    this.ordered = ordered;
  }

  boolean isSql() {
    return name().startsWith("SQL");
  }

  /** Returns whether the job's plan has a sort, besides the exchange that every SQL job has. */
  boolean hasSqlSort() {
    return isSql() && this != SQL_EXCHANGE && this != SQL_ROUND_ROBIN;
  }

  /** Runs the job with the plugin, and checks that its SQL sort, or else its shuffle, spilled. */
  Answer runSpilling(LocalSpark spark, int rows, long seed) {
    Supplier<Answer> job = () -> run(spark.session(), rows, seed);
    Measured<Answer> run =
        hasSqlSort()
            ? spark.onShuffles(() -> spark.onSqlSorts(job)).result()
            : spark.onShuffles(job);
    assertThat(run.count(SortMetric.SPILLS)).as("spills of %s", this).isPositive();
    return run.result();
  }

  Answer run(SparkSession spark, int rows, long seed) {
    return answer(lines(spark, rows, seed).collect());
  }

  Answer answer(List<String> lines) {
    long content = 0;
    int order = 0;
    for (String line : lines) {
      content += new SplittableRandom(line.hashCode()).nextLong();
      order = ordered ? 31 * order + line.substring(0, line.indexOf('|')).hashCode() : 0;
    }
    return new Answer(lines.size(), content, order);
  }

  JavaRDD<String> lines(SparkSession spark, int rows, long seed) {
    String table =
        "(SELECT '%s' || hash(id, %d) %% %d AS k, id, hash(id) %% 7 AS n, %s AS m FROM range(0, %d, 1, %d))"
            .formatted(MARKER, seed, 1 + rows / 4, MARKED_TEXT, rows, MAPS);
    Comparator<String> byLength =
        (Comparator<String> & Serializable)
            (a, b) -> a.length() != b.length() ? a.length() - b.length() : a.compareTo(b);
    Comparator<String> guessable = (Comparator<String> & Serializable) (a, b) -> b.compareTo(a);
    return switch (this) {
      case SORT_BY_KEY -> lines(pairs(spark, rows, seed).sortByKey(seed % 2 == 0, 2));
      case SORT_BY_COMPARATOR ->
          lines(pairs(spark, rows, seed).sortByKey(seed % 2 == 0 ? guessable : byLength, true, 2));
      case REDUCE_BY_KEY -> lines(pairs(spark, rows, seed).reduceByKey(Long::sum, 2));
      case GROUP_BY_KEY ->
          lines(
              pairs(spark, rows, seed)
                  .groupByKey(2)
                  .mapValues(
                      all -> StreamSupport.stream(all.spliterator(), false).sorted().toList()));
      case PARTITION_BY ->
          withPartition(
              lines(pairs(spark, rows, seed).partitionBy(new HashPartitioner(MANY_PARTITIONS))));
      case SQL_ORDER_BY -> sql(spark, "SELECT k || n, id, m FROM " + table + " ORDER BY k DESC, n");
      case SQL_WINDOW ->
          sql(spark, "SELECT k, id, m, rank() OVER (PARTITION BY n ORDER BY k, id) FROM " + table);
      case SQL_JOIN ->
          sql(spark, "SELECT /*+ MERGE(l) */ * FROM %1$s l JOIN %1$s r USING (k)".formatted(table));
      case SQL_ROUND_ROBIN ->
          withPartition(
              sql(
                  spark,
                  "SELECT /*+ REPARTITION(%d) */ * FROM %s".formatted(MANY_PARTITIONS, table)));
      case SQL_EXCHANGE ->
          withPartition(
              sql(
                  spark,
                  "SELECT /*+ REPARTITION(%d, k) */ * FROM %s".formatted(MANY_PARTITIONS, table)));
    };
  }

  private static JavaPairRDD<String, Long> pairs(SparkSession spark, int rows, long seed) {
    return JavaSparkContext.fromSparkContext(spark.sparkContext())
        .parallelize(IntStream.range(0, MAPS).boxed().toList(), MAPS)
        .flatMapToPair(
            map ->
                new SplittableRandom(seed * MAPS + map)
                    .longs(rows / MAPS, 0, 1L << 40)
                    .mapToObj(value -> new Tuple2<>(MARKER + value % (1 + rows / 2), value))
                    .iterator());
  }

  private static JavaRDD<String> lines(JavaPairRDD<String, ?> pairs) {
    return pairs.map(pair -> pair._1() + "|" + pair._2());
  }

  private static JavaRDD<String> sql(SparkSession spark, String query) {
    return spark.sql(query).javaRDD().map(row -> row.mkString("|"));
  }

  private static JavaRDD<String> withPartition(JavaRDD<String> lines) {
    return lines.map(line -> line + "@" + TaskContext.getPartitionId());
  }
}
