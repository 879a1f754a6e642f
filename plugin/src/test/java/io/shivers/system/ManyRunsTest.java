package io.shivers.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.external.task.SortMetric;
import io.shivers.policy.Bounds;
import io.shivers.spark.sql.ShiversSortExec;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.LocalSpark.Measured;
import io.shivers.testing.Plans;
import java.util.List;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.junit.jupiter.api.Test;

/** A reducer merges more runs than κ-stack plans optimally, without a file and in little memory. */
class ManyRunsTest {
  private static final int POOL_MEGABYTES = 24;
  private static final int MAP_TASKS = 80;
  private static final int KAPPA = 32;

  /**
   * Each map task drops more of its rows than the one before, so all their runs differ in length.
   */
  private static final String QUERY =
      """
      SELECT * FROM (SELECT hash(id) %% 100000 AS k, id FROM range(0, %1$d * 30000, 1, %1$d)
        WHERE id %% 30000 > id DIV 120) DISTRIBUTE BY k - k SORT BY k, id"""
          .formatted(MAP_TASKS);

  @Test
  void theMergeStaysWithinThePapersBound() {
    try (LocalSpark spark =
        new LocalSpark(
            LocalSpark.withMemory(
                POOL_MEGABYTES, "spark.master=local[1]", "spark.sql.shuffle.partitions=2"))) {
      Dataset<Row> query = spark.session().sql(QUERY);
      Measured<Long> run = spark.onShivers(() -> countInOrder(query));
      ShiversSortExec sort = Plans.nodes(query, ShiversSortExec.class).get(0);
      long bound = sort.longMetric("mergeBound").value();

      assertThat(run.result()).isEqualTo(spark.onStock(() -> spark.session().sql(QUERY).count()));
      assertThat(run.count(SortMetric.FETCHED_RUNS)).isGreaterThan(2 * KAPPA + 1);
      assertThat(sort.longMetric("spills").value()).isZero();
      assertThat(sort.longMetric("peakMemory").value()).isLessThan(run.result() * 24 / 2);
      assertThat(sort.longMetric("mergeCost").value())
          .isBetween(bound * 9 / 10, bound + (long) (Bounds.DELTA * run.result()));
    }
  }

  private static long countInOrder(Dataset<Row> query) {
    return query
        .queryExecution()
        .toRdd()
        .toJavaRDD()
        .mapPartitions(
            rows -> {
              long count = 0;
              for (long last = Long.MIN_VALUE; rows.hasNext(); count++) {
                InternalRow row = rows.next();
                long key = ((long) row.getInt(0) << 32) + row.getLong(1);
                if (key <= last) {
                  throw new AssertionError("Row " + count + " is out of order");
                }
                last = key;
              }
              return List.of(count).iterator();
            })
        .reduce(Long::sum);
  }
}
