package io.shivers.spark.window;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.sort.run.Threshold;
import io.shivers.spark.config.Feature;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.Plans;
import io.shivers.testing.Results;
import io.shivers.testing.Thresholds;
import java.util.List;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.execution.SparkPlan;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Windows give stock Spark's values, whether they stream or stay Spark's. */
@Tag("every-version")
@Tag("overview")
class WindowTest {
  private static final String BY_GROUP =
      " FROM t WINDOW w AS (PARTITION BY g ORDER BY k, id), p AS (PARTITION BY g ORDER BY k)";
  private static LocalSpark spark;
  private static SparkSession sql;

  @BeforeAll
  static void start() {
    spark = new LocalSpark("spark.sql.ansi.enabled=true");
    sql = spark.session();
    sql.sql(
            "SELECT id, nullif(id % 5, 4) AS g, nullif(hash(id) % 9, 0) AS k, string(hash(id, 1)) AS s,"
                + " element_at(array(-0.0D, 0.0D, double('NaN'), NULL, id / 7), int(id % 5) + 1) AS d FROM range(0, 3000, 1, 3)")
        .createOrReplaceTempView("t");
  }

  @AfterEach
  void restoreThresholds() {
    Thresholds.restore();
  }

  @AfterAll
  static void stop() {
    spark.close();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "row_number() OVER w, lag(s, 2, 'none') OVER w, lead(array(s), 3) OVER w, lag(d, 1, id) OVER w, sum(d) OVER w",
        "rank() OVER p, dense_rank() OVER p, max(s) OVER p, count(k) OVER p",
        "avg(id / 3) OVER (PARTITION BY d ORDER BY id ROWS 6 PRECEDING), min(s) OVER (PARTITION BY d ORDER BY id ROWS BETWEEN 2 FOLLOWING AND 9 FOLLOWING)"
      })
  void theseStream(String calls) {
    Threshold.PEER_BYTES.shrink(500);
    assertThat(nodesOf("SELECT id, " + calls + BY_GROUP))
        .contains("ShiversWindow")
        .doesNotContain("Window");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "ntile(3) OVER w",
        "collect_list(k) OVER w",
        "lag(k) IGNORE NULLS OVER w",
        "sum(k) OVER (PARTITION BY g)"
      })
  void theseStaySparks(String call) {
    assertThat(nodesOf("SELECT id, " + call + BY_GROUP)).contains("Window");
  }

  @ParameterizedTest
  @ValueSource(strings = {"row_number() OVER w", "rank() OVER p", "dense_rank() OVER p"})
  void aGroupLimitIsFusedIn(String call) {
    assertThat(nodesOf("SELECT * FROM (SELECT id, " + call + " AS n" + BY_GROUP + ") WHERE n <= 2"))
        .contains("ShiversWindow", "WindowGroupLimit");
  }

  @Test
  void theSwitchHandsWindowsBack() {
    sql.conf().set(Feature.WINDOW.key(), false);
    try {
      assertThat(nodesOf("SELECT id, row_number() OVER w" + BY_GROUP))
          .contains("Window", "ShiversSort");
    } finally {
      sql.conf().unset(Feature.WINDOW.key());
    }
  }

  /** Runs a query both ways, and returns the names of its nodes with the plugin. */
  private static List<String> nodesOf(String query) {
    Dataset<Row> ours = sql.sql(query);
    assertThat(spark.onShivers(() -> Results.sorted(ours)).result())
        .isEqualTo(spark.onStock(() -> Results.sorted(sql.sql(query))));
    return Plans.nodes(ours, SparkPlan.class).stream().map(SparkPlan::nodeName).toList();
  }
}
