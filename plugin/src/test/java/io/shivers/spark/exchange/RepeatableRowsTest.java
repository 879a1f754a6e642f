package io.shivers.spark.exchange;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.testing.LocalSpark;
import io.shivers.testing.MemorySqueeze;
import io.shivers.testing.Plans;
import java.util.BitSet;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.execution.joins.BroadcastHashJoinExec;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What runs its input twice, or samples it by a seed, finds the same rows in the same places. */
class RepeatableRowsTest {
  private static final int ROWS = 400_000;

  private static LocalSpark spark;

  private final SparkSession sql = spark.session().newSession();

  @BeforeAll
  static void start() {
    spark =
        new LocalSpark(
            LocalSpark.withMemory(
                64,
                MemorySqueeze.PLUGINS,
                "spark.master=local[1]",
                "spark.buffer.pageSize=256k",
                "spark.sql.autoBroadcastJoinThreshold=-1",
                "spark.sql.adaptive.coalescePartitions.parallelismFirst=false",
                "spark.sql.adaptive.coalescePartitions.minPartitionSize=1"));
  }

  @AfterAll
  static void stop() {
    spark.close();
  }

  @ParameterizedTest
  @ValueSource(ints = {200, 1000})
  void aRandomSplitHasEachRowOnceWhenMemoryFillsBetweenItsReads(int partitions) {
    sql.conf().set("spark.sql.shuffle.partitions", partitions);
    sql.conf().set("spark.sql.adaptive.advisoryPartitionSizeInBytes", "1m");
    Dataset<Row>[] splits =
        sql.sql(
                "SELECT id, xxhash64(id) AS k, hash(id) % 1000 AS v FROM range(0, "
                    + ROWS
                    + ", 1, 1) DISTRIBUTE BY k")
            .randomSplit(new double[] {0.8, 0.2}, 7);
    BitSet first = spark.onShuffles(() -> ids(splits[0])).result();
    BitSet second = MemorySqueeze.run(spark, 0, () -> ids(splits[1]));
    assertThat(first.intersects(second)).as("a row is in both").isFalse();
    assertThat(first.cardinality() + second.cardinality()).isEqualTo(ROWS);
  }

  /** The large side is shuffled for a sort that adaptive execution then removes. */
  @Test
  void aSeededSampleAfterAJoinThatBecameABroadcastIsStocks() {
    sql.conf().set("spark.sql.shuffle.partitions", 2);
    sql.conf().set("spark.sql.adaptive.autoBroadcastJoinThreshold", "1m");
    Supplier<BitSet> sampled =
        () -> {
          Dataset<Row> query =
              sql.sql(
                      "SELECT l.id FROM (SELECT id, pmod(xxhash64(id), 999) AS k FROM range(0, 2400000, 1, 2)) l JOIN range(0, 999, 1, 1) r ON k = r.id")
                  .sample(0.01, 7);
          BitSet ids = ids(query);
          assertThat(Plans.nodes(query, BroadcastHashJoinExec.class)).hasSize(1);
          return ids;
        };
    assertThat(spark.onShuffles(sampled).result().equals(spark.onStock(sampled))).isTrue();
  }

  private static BitSet ids(Dataset<Row> rows) {
    BitSet ids = new BitSet();
    Stream.of(rows.queryExecution().executedPlan().executeCollect())
        .forEach(row -> ids.set((int) row.getLong(0)));
    return ids;
  }
}
