package io.shivers.spark.sql;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.testing.LocalSpark;
import io.shivers.testing.TaskTotals;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;

/** A sort spills its rows as columns, unless a key is computed. */
class ColumnSpillTest {
  @Test
  void spillsOfColumnsTakeUnderHalfOfStocksBytes() {
    try (LocalSpark spark = new LocalSpark(LocalSpark.SPILL_AFTER + 10_000)) {
      String query =
          "SELECT pmod(hash(id), 1000) AS k, id, id % 7, 'item/' || id % 50 FROM range(0, 35000, 1, 1) SORT BY k";
      Supplier<Long> spilled =
          () ->
              TaskTotals.of(
                      spark, () -> spark.session().sql(query).queryExecution().toRdd().count())
                  .spilledBytes;
      assertThat(spark.onShivers(spilled).result())
          .isPositive()
          .isLessThan(spark.onStock(spilled) / 2);
    }
  }
}
