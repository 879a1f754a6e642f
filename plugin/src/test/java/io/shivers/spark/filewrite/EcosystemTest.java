package io.shivers.spark.filewrite;

import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.session_window;
import static org.apache.spark.sql.functions.timestamp_seconds;
import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.external.task.SortMetric;
import io.shivers.spark.interop.Scala;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.LocalSpark.Measured;
import java.util.List;
import java.util.concurrent.TimeoutException;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.spark.sql.DataFrameWriter;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.api.java.UDF1;
import org.apache.spark.sql.execution.ui.SQLExecutionUIData;
import org.apache.spark.sql.streaming.StreamingQueryException;
import org.apache.spark.sql.streaming.Trigger;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.util.LongAccumulator;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Compares table formats and streams with stock Spark, in memory and spilling. */
@Tag("ecosystem")
class EcosystemTest {
  private static final int ROWS = 2000;
  private static final String MERGE =
      "MERGE INTO %s t USING (SELECT id * 2 AS id, 'c' AS p FROM input) s ON t.id = s.id WHEN MATCHED THEN UPDATE SET * WHEN NOT MATCHED THEN INSERT *";

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void delta(boolean spilling) {
    try (LocalSpark spark =
        start(
            spilling,
            "spark.sql.extensions=io.delta.sql.DeltaSparkSessionExtension",
            "spark.sql.catalog.spark_catalog=org.apache.spark.sql.delta.catalog.DeltaCatalog",
            "spark.databricks.delta.snapshotPartitions=1")) {
      compare(
          spark,
          spilling,
          "",
          "CREATE TABLE %s USING delta PARTITIONED BY (p) AS SELECT * FROM input",
          MERGE);
      // A user's order within the files survives, and one that suits the writer is not made twice.
      for (String order : List.of("id DESC", "p, id DESC")) {
        String table = "sorted" + order.length();
        String create =
            "CREATE TABLE %s USING delta PARTITIONED BY (p) AS SELECT id, int(id %% 2) AS p FROM input SORT BY %s";
        Measured<?> run =
            spark.onSqlSorts(() -> spark.session().sql(create.formatted(table, order)));
        assertThat(run.count(SortMetric.ROWS)).isEqualTo(order.startsWith("p") ? ROWS : 2 * ROWS);
        assertThat(spark.session().table(table).where("p = 0").collectAsList())
            .map(row -> -row.getLong(0))
            .hasSize(ROWS / 2)
            .isSorted();
      }
    }
  }

  @Test
  void deltaSortsForItselfWhereItChangesTheRowsOrTheirOrder() throws TimeoutException {
    try (LocalSpark spark =
        start(
            false,
            "spark.sql.extensions=io.delta.sql.DeltaSparkSessionExtension",
            "spark.sql.catalog.spark_catalog=org.apache.spark.sql.delta.catalog.DeltaCatalog",
            "spark.databricks.delta.snapshotPartitions=1")) {
      SparkSession session = spark.session();
      Dataset<Row> input = session.table("input");
      String path = spark.directory().resolve("wide").toString();
      Dataset<Row> wide = input.withColumn("extra", col("id"));
      Function<Dataset<Row>, DataFrameWriter<Row>> append =
          rows -> rows.write().format("delta").partitionBy("p").mode("append");
      assertThat(rowsSorted(spark, append.apply(wide), path)).isEqualTo(ROWS);
      assertThat(plans(spark)).doesNotContain("keeps Spark's sort");
      assertThat(rowsSorted(spark, append.apply(input), path)).isZero();
      assertThat(plans(spark)).contains("because the write leaves out a column");
      assertThat(rowsSorted(spark, append.apply(wide).option("optimizeWrite", true), path))
          .isZero();
      String table = "delta.`" + path + "`";
      List<String> before = rows(session, table);
      session.sql("OPTIMIZE " + table + " ZORDER BY (id)");
      assertThat(rows(session, table)).hasSize(3 * ROWS).isEqualTo(before);
      assertThat(plans(spark))
          .contains("because Delta's optimized write", "because Delta plans this command's write");
    }
  }

  /** Returns the plans that the SQL tab shows. */
  private static String plans(LocalSpark spark) throws TimeoutException {
    spark.session().sparkContext().listenerBus().waitUntilEmpty();
    return Scala.list(spark.session().sharedState().statusStore().executionsList()).stream()
        .map(SQLExecutionUIData::physicalPlanDescription)
        .collect(Collectors.joining());
  }

  private static long rowsSorted(LocalSpark spark, DataFrameWriter<Row> writer, String path) {
    return LocalSpark.measure(
            () -> {
              writer.save(path);
              return path;
            })
        .count(SortMetric.ROWS);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void iceberg(boolean spilling) {
    try (LocalSpark spark =
        start(
            spilling,
            "spark.sql.extensions=org.apache.iceberg.spark.extensions.IcebergSparkSessionExtensions",
            "spark.sql.catalog.ice=org.apache.iceberg.spark.SparkCatalog",
            "spark.sql.catalog.ice.type=hadoop")) {
      spark.session().conf().set("spark.sql.catalog.ice.warehouse", spark.directory().toString());
      String compact =
          "CALL ice.system.rewrite_data_files(table => '%s', strategy => 'sort', options => map('rewrite-all', 'true'), sort_order => ";
      compare(
          spark,
          spilling,
          "ice.db.",
          "CREATE TABLE %s USING iceberg PARTITIONED BY (p) TBLPROPERTIES ('write.spark.fanout.enabled' = 'false') AS SELECT * FROM input",
          MERGE,
          compact + "'id DESC')",
          compact + "'zorder(id)')");
    }
  }

  @Test
  void aFunctionOverAnIcebergTableRunsLittleMoreThanOnce() {
    try (LocalSpark spark =
        start(
            false,
            "spark.sql.catalog.ice=org.apache.iceberg.spark.SparkCatalog",
            "spark.sql.catalog.ice.type=hadoop")) {
      SparkSession session = spark.session();
      session.conf().set("spark.sql.catalog.ice.warehouse", spark.directory().toString());
      session.sql(
          "CREATE TABLE ice.db.t USING iceberg AS SELECT id, id % 7 AS k FROM range(50000)");
      LongAccumulator calls = session.sparkContext().longAccumulator();
      UDF1<Long, Boolean> counted =
          id -> {
            calls.add(1);
            return true;
          };
      session.udf().register("counted", counted, DataTypes.BooleanType);

      Dataset<Row> ordered = session.sql("SELECT * FROM ice.db.t WHERE counted(id) ORDER BY -id");

      assertThat(spark.onShivers(ordered::collectAsList).result())
          .map(row -> -row.getLong(0))
          .hasSize(50_000)
          .isSorted();
      assertThat(calls.sum()).isBetween(50_000L, 60_000L);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void sessionWindowsPassFromStockToShiversAndBack(boolean spilling) {
    try (LocalSpark spark = start(spilling, "spark.sql.shuffle.partitions=1")) {
      for (int batch = 0; batch < 3; batch++) {
        spark
            .session()
            .range(batch * ROWS, (batch + 1) * ROWS, 1, 1)
            .write()
            .mode("append")
            .parquet(spark.directory() + "/events");
        List<Row> expected = spark.onStock(() -> sessions(spark, "stock"));
        Supplier<List<Row>> mixed = () -> sessions(spark, "mixed");
        List<Row> actual = batch == 1 ? onShivers(spark, spilling, mixed) : spark.onStock(mixed);
        assertThat(actual).isNotEmpty().containsExactlyInAnyOrderElementsOf(expected);
      }
    }
  }

  /** Runs a query with session windows from its checkpoint to the end of its input. */
  private static List<Row> sessions(LocalSpark spark, String name) {
    try {
      spark
          .session()
          .readStream()
          .schema("id LONG")
          .parquet(spark.directory() + "/events")
          .groupBy(
              col("id").mod(7).as("user"),
              session_window(
                  timestamp_seconds(
                      col("id").plus(col("id").divide(300).cast("long").multiply(60))),
                  "10 seconds"))
          .count()
          .writeStream()
          .format("memory")
          .queryName(name)
          .outputMode("complete")
          .option("checkpointLocation", spark.directory() + "/" + name)
          .trigger(Trigger.AvailableNow())
          .start()
          .awaitTermination();
    } catch (StreamingQueryException | TimeoutException e) {
      throw new AssertionError(e);
    }
    return spark.session().table(name).collectAsList();
  }

  private static LocalSpark start(boolean spilling, String... settings) {
    Stream<String> common =
        Stream.of(
            "spark.sql.autoBroadcastJoinThreshold=-1",
            LocalSpark.SPILL_AFTER + (spilling ? 100 : Integer.MAX_VALUE));
    LocalSpark spark =
        new LocalSpark(Stream.concat(common, Stream.of(settings)).toArray(String[]::new));
    Writes.rows(spark, ROWS).createOrReplaceTempView("input");
    return spark;
  }

  /** Runs each statement on two tables, one for each engine, and compares their rows. */
  private static void compare(
      LocalSpark spark, boolean spilling, String prefix, String... statements) {
    SparkSession session = spark.session();
    for (String statement : statements) {
      spark.onStock(() -> session.sql(statement.formatted(prefix + "stock")));
      onShivers(spark, spilling, () -> session.sql(statement.formatted(prefix + "shivers")));
      assertThat(rows(session, prefix + "shivers"))
          .as(statement)
          .isNotEmpty()
          .isEqualTo(rows(session, prefix + "stock"));
    }
  }

  private static List<String> rows(SparkSession session, String table) {
    return session.table(table).collectAsList().stream().map(Row::toString).sorted().toList();
  }

  private static <T> T onShivers(LocalSpark spark, boolean spilling, Supplier<T> job) {
    Measured<T> run = spark.onSqlSorts(job);
    assertThat(run.count(SortMetric.SPILLS) > 0).as("spilled").isEqualTo(spilling);
    return run.result();
  }

  /** Adaptive execution gives each task one map task's rows, unless a sort stands above. */
  @ParameterizedTest
  @ValueSource(strings = {"REBALANCE", "REPARTITION", "REBALANCE(p)"})
  void aDeltaWriteAfterARebalanceMakesAsManyFilesAsStock(String hint) {
    try (LocalSpark spark =
        start(
            false,
            "spark.sql.extensions=io.delta.sql.DeltaSparkSessionExtension",
            "spark.sql.catalog.spark_catalog=org.apache.spark.sql.delta.catalog.DeltaCatalog",
            "spark.databricks.delta.snapshotPartitions=1",
            "spark.sql.shuffle.partitions=4",
            "spark.sql.adaptive.coalescePartitions.minPartitionSize=1",
            "spark.sql.adaptive.advisoryPartitionSizeInBytes=5000")) {
      Function<String, Integer> files =
          name -> {
            String path = spark.directory().resolve(name).toString();
            spark
                .session()
                .sql("SELECT /*+ " + hint + " */ id, id div 500 AS p FROM range(0, 2000, 1, 4)")
                .write()
                .format("delta")
                .partitionBy("p")
                .save(path);
            return spark.session().read().format("delta").load(path).inputFiles().length;
          };
      assertThat(files.apply("shivers"))
          .isEqualTo(spark.onStock(() -> files.apply("stock")))
          .isEqualTo(4);
    }
  }
}
