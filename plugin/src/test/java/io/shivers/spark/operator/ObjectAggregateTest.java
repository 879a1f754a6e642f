package io.shivers.spark.operator;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.spark.label.LabelledAggregate;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.LocalSpark.Measured;
import io.shivers.testing.Plans;
import java.util.List;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.execution.aggregate.ObjectHashAggregateExec;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** An object aggregate counts each row once, wherever in its input it turns to sorting. */
@Tag("every-version")
class ObjectAggregateTest {
  private static LocalSpark spark;

  private final SparkSession sql = spark.session().newSession();

  @BeforeAll
  static void start() {
    spark = new LocalSpark("spark.master=local[1]", "spark.sql.shuffle.partitions=1");
  }

  @AfterAll
  static void stop() {
    spark.close();
  }

  /** With 258, the 128th key is on the last row of the first map task's block. */
  @ParameterizedTest
  @ValueSource(ints = {256, 258, 260})
  void theLastHashedKeyMayEndABlock(int ids) {
    String query =
        "SELECT sum(size(c)) FROM (SELECT collect_list(id) c FROM range(0, %d, 1, 2) WHERE id > 0 GROUP BY -id)";
    assertThat(spark.onShivers(() -> sql.sql(query.formatted(ids)).first().getLong(0)).result())
        .isEqualTo(ids - 1);
  }

  @Test
  void coalescedPartitionsCountEachRowOnce() {
    sql.conf().set("spark.sql.shuffle.partitions", 200);
    String query =
        "SELECT sum(n), max(m) FROM (SELECT count(*) n, median(id) m FROM range(0, 500, 1, 8) GROUP BY hash(id))";
    assertThat(spark.onShivers(() -> sql.sql(query).first()).result())
        .isEqualTo(RowFactory.create(500L, 499.0));
  }

  /** Spark normalizes such a key by a lambda, which a sorter would run in each comparison. */
  @Test
  void aKeyThatIsAnArrayOfDoublesStaysWithSpark() {
    Dataset<Row> query =
        sql.sql(
            "SELECT collect_list(id) FROM range(0, 900, 1, 2) GROUP BY id % 2 = 0, array(id % 300 * 1D)");
    Measured<List<Row>> run = LocalSpark.measure(query::collectAsList);
    assertThat(run.result()).hasSize(300);
    // The final phase has the normalized key as a column.
    assertThat(Plans.nodes(query, ObjectHashAggregateExec.class)).hasSize(2);
    assertThat(Plans.nodes(query, LabelledAggregate.class))
        .singleElement()
        .matches(node -> node.metrics().contains("rowsSorted"));
  }
}
