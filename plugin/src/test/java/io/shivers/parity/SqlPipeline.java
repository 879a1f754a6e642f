package io.shivers.parity;

import static org.apache.spark.sql.functions.expr;

import io.shivers.testing.LocalSpark;
import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.api.java.UDF1;
import org.apache.spark.sql.types.DataTypes;

/**
 * Nested queries from {@link SqlOperators}. The input is a single partition, so Spark plans no
 * exchange of its own, and those between two explicit exchanges share one task's memory.
 *
 * @param exchange what the input passes through first
 * @param written whether the last operator is a partitioned write, which is then read back
 */
record SqlPipeline(
    Data data, List<String> settings, String exchange, List<String> queries, boolean written)
    implements Pipeline {
  /** The multiplier is odd, so that ids are unique, and large, so that they are out of order. */
  private static final String INPUT =
      """
      SELECT id * 2654435761 % 4294967296 AS id, key_at(id) AS k, word_at(id) AS s, id AS v,
        repeat(chr(97 + id % 26), size_at(id)) AS pad FROM range(0, $rows, 1, 1)
      """;

  private static final String AS_IT_IS = "$input";
  private static final String ONE_PARTITION = "SELECT /*+ REPARTITION(1) */ * FROM ($input)";

  /** The nondeterministic filter keeps the optimizer from removing the sort. */
  private static final String SORTED_PARTITIONS =
      "SELECT /*+ COALESCE(1) */ * FROM (SELECT /*+ REPARTITION(2, id) */ * FROM ($input) SORT BY k, id)"
          + " WHERE monotonically_increasing_id() >= 0";

  private static final List<String> FIXED_SETTINGS =
      List.of(
          "spark.sql.ansi.enabled=true",
          "spark.sql.autoBroadcastJoinThreshold=-1",
          "spark.sql.shuffle.partitions=1",
          // Without these two, AQE skips a plan that has no exchange, and a big join gets one.
          "spark.sql.adaptive.forceApply=true",
          "spark.sql.maxSinglePartitionBytes=" + Long.MAX_VALUE);

  static SqlPipeline random(Dice dice, Application application, int operators) {
    boolean interpreted = dice.oneIn(5);
    // Without codegen, max keeps a pointer to a collated string in the sorter's row. Stock Spark
    // is right only while that row stays in a page on the heap.
    boolean collatedMax = !interpreted || !(application.offHeap() || application.forcesSpills());
    Data data = interpreted && collatedMax ? Data.small(dice) : Data.random(dice, application);
    boolean written = dice.oneIn(10);
    int count = written ? operators - 1 : operators;
    int sorting = dice.between(0, count - 1);
    SqlOperators choices = new SqlOperators(dice, collatedMax);
    List<String> queries = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      queries.add(i == sorting ? choices.sorting() : choices.any());
    }
    List<String> settings =
        List.of(
            "spark.sql.adaptive.enabled=" + dice.oneIn(2),
            "spark.sql.codegen.wholeStage=" + (!interpreted && dice.oneIn(2)),
            "spark.sql.codegen.factoryMode=" + (interpreted ? "NO_CODEGEN" : "FALLBACK"),
            "spark.sql.windowExec.buffer.in.memory.threshold=" + dice.pick(100, 4096),
            "spark.sql.sortMergeJoinExec.buffer.in.memory.threshold=" + dice.pick(100, 1 << 30));
    return new SqlPipeline(
        data,
        settings,
        dice.pick(AS_IT_IS, AS_IT_IS, AS_IT_IS, AS_IT_IS, ONE_PARTITION, SORTED_PARTITIONS),
        queries,
        written);
  }

  @Override
  public Answer run(LocalSpark spark) {
    SparkSession session = spark.session();
    apply(session, FIXED_SETTINGS);
    apply(session, settings);
    register(session, data);
    Dataset<Row> rows = session.sql(query());
    if (written) {
      String path = spark.directory().resolve("written").toString();
      Dataset<Row> table = rows.withColumn("part", expr("id % 3"));
      table.write().mode("overwrite").partitionBy("part").parquet(path);
      rows = session.read().schema(table.schema()).parquet(path);
    }
    return Answer.of(
        rows.selectExpr("xxhash64(*)").collectAsList().stream().map(row -> row.getLong(0)));
  }

  private String query() {
    String input = INPUT.replace("$rows", Integer.toString(data.rows()));
    String query = exchange.replace("$input", input);
    for (String next : queries) {
      query = next.replace("$input", "(" + input + ")").replace("$previous", "(" + query + ")");
    }
    return query;
  }

  private static void apply(SparkSession session, List<String> settings) {
    for (String setting : settings) {
      String[] parts = setting.split("=", 2);
      session.conf().set(parts[0], parts[1]);
    }
  }

  private static void register(SparkSession session, Data data) {
    UDF1<Long, Long> key = index -> index % 50 == 49 ? null : data.key(index);
    UDF1<Long, Integer> size = data::size;
    UDF1<Long, String> word =
        index -> (index % 2 == 0 ? "word" : "WORD") + (Dice.mix(data.seed(), index) & 0xFF);
    session.udf().register("key_at", key, DataTypes.LongType);
    session.udf().register("size_at", size, DataTypes.IntegerType);
    session.udf().register("word_at", word, DataTypes.StringType);
  }

  @Override
  public String toString() {
    List<String> lines = new ArrayList<>();
    lines.add(String.join(" ", settings));
    lines.add(data + ", as " + exchange);
    lines.addAll(queries);
    if (written) {
      lines.add("A write of Parquet, partitioned by id % 3");
    }
    return String.join("\n", lines);
  }
}
