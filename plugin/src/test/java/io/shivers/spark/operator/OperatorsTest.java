package io.shivers.spark.operator;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.external.task.SortMetric;
import io.shivers.spark.label.LabelledAggregate;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.Plans;
import java.util.List;
import java.util.Optional;
import org.apache.spark.api.java.function.MapFunction;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Encoder;
import org.apache.spark.sql.Encoders;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.api.java.UDF1;
import org.apache.spark.sql.catalyst.plans.physical.UnspecifiedDistribution$;
import org.apache.spark.sql.execution.FormattedMode$;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.exchange.ReusedExchangeExec;
import org.apache.spark.sql.expressions.Aggregator;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.util.LongAccumulator;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Top-N and object aggregates give stock's rows in stock's order, in memory and when they spill.
 */
@Tag("every-version")
@ParameterizedClass(name = "spilling: {0}")
@ValueSource(booleans = {false, true})
class OperatorsTest {
  private static final String TOP = "ShiversTakeOrderedAndProject";
  private static final String AGGREGATE = "ShiversObjectHashAggregate";
  private static LocalSpark spark;
  @Parameter boolean spills;

  /** Joins its inputs in the order in which it meets them. */
  public static final class Join extends Aggregator<Long, String, String> {
    @Override
    public String zero() {
      return "";
    }

    @Override
    public String reduce(String all, Long next) {
      return all + "," + next;
    }

    @Override
    public String merge(String first, String second) {
      return first + ";" + second;
    }

    @Override
    public String finish(String all) {
      return all;
    }

    @Override
    public Encoder<String> bufferEncoder() {
      return Encoders.STRING();
    }

    @Override
    public Encoder<String> outputEncoder() {
      return Encoders.STRING();
    }
  }

  @BeforeParameterizedClassInvocation
  static void start(boolean spills) {
    spark =
        new LocalSpark(
            LocalSpark.SPILL_AFTER + (spills ? 3000 : Integer.MAX_VALUE),
            "spark.sql.adaptive.enabled=" + !spills,
            "spark.sql.ansi.enabled=true");
    spark
        .session()
        .udf()
        .register("joined", org.apache.spark.sql.functions.udaf(new Join(), Encoders.LONG()));
    spark
        .session()
        .sql(
            """
            SELECT id, nullif(hash(id) % 400, 0) AS n, 'item/' || abs(hash(id, 1) % 700) AS s,
              elt(1 + int(id % 3), '0.0', '-0.0', 'NaN') * 1D AS d, array(id % 5, null) AS a
            FROM range(0, 40000, 1, 2)""")
        .createOrReplaceTempView("t");
  }

  @AfterParameterizedClassInvocation
  static void stop() {
    spark.close();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT * FROM t ORDER BY s DESC, id LIMIT 10001",
        "SELECT upper(s) FROM t ORDER BY n NULLS LAST, id DESC LIMIT 11000 OFFSET 9",
        // Each row beats all before it.
        "SELECT id + 1 FROM t ORDER BY id * 2 DESC LIMIT 10001 OFFSET 3",
        "SELECT * FROM (SELECT * FROM t ORDER BY d, s, id LIMIT 10100) WHERE n > 0",
        "SELECT /*+ COALESCE(1) */ * FROM (SELECT /*+ COALESCE(1) */ * FROM t) ORDER BY s, id LIMIT 39999",
        "SELECT id, (SELECT max(s) FROM t) FROM t ORDER BY id % (SELECT max(n) FROM t), id LIMIT 10009",
      })
  void theFirstRowsAreStocks(String query) {
    matchesStock(query, TOP, spills);
  }

  @Test
  void tiesKeepTheOrderOfTheInput() {
    String query = "SELECT * FROM (SELECT * FROM t ORDER BY %s LIMIT 12000) WHERE id > 0";
    assertThat(spark.onShivers(() -> rows(query.formatted("n"))).result())
        .isEqualTo(spark.onStock(() -> rows(query.formatted("n, id"))));
  }

  @Test
  void eachCollectReadsTheInputAgain() {
    LongAccumulator read = spark.context().sc().longAccumulator();
    MapFunction<Long, Long> counted =
        id -> {
          read.add(1);
          return id;
        };
    Dataset<Long> query =
        spark
            .session()
            .range(0, 100, 1, 2)
            .map(counted, Encoders.LONG())
            .orderBy("value")
            .limit(10_001);
    assertThat(spark.onShivers(query::collectAsList).result()).isEqualTo(query.collectAsList());
    assertThat(read.value()).isEqualTo(200);
  }

  @Test
  void aCollectDoesNotSerializeThePlan() {
    String path = spark.directory().resolve("parts").toString();
    spark
        .session()
        .sql("SELECT id, id % 2 AS p FROM range(0, 20, 1, 1)")
        .write()
        .partitionBy("p")
        .parquet(path);
    Optional<Integer> notSerializable = Optional.of(1);
    spark
        .session()
        .udf()
        .register(
            "wanted",
            (UDF1<Integer, Boolean>) p -> p.equals(notSerializable.orElseThrow()),
            DataTypes.BooleanType);
    matchesStock(
        "SELECT id FROM parquet.`" + path + "` WHERE wanted(p) ORDER BY id DESC LIMIT 30000",
        TOP,
        false);
  }

  @Test
  void rowsThatCannotWinAreNeverSorted() {
    Dataset<Row> query =
        spark.session().sql("SELECT * FROM range(0, 500000, 1, 1) ORDER BY hash(id) LIMIT 10001");
    assertThat(spark.onShivers(query::collectAsList).count(SortMetric.ROWS)).isLessThan(150_000);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT * FROM range(0, 1, 1, 1) ORDER BY 1 / id LIMIT 20000",
        "SELECT * FROM t WHERE hash(id) = 0 ORDER BY s LIMIT 20000",
        "SELECT * FROM range(0, 900, 1, 3) ORDER BY id LIMIT 4 OFFSET 1",
        "SELECT n, collect_list(id) FROM t WHERE hash(id) = 0 GROUP BY n",
      })
  void inputsThatNeedNoSortGiveStocksRows(String query) {
    assertThat(rows(query)).isEqualTo(spark.onStock(() -> rows(query)));
  }

  /**
   * Stock Spark's order within a group is defined only while it neither spills nor radix-sorts a
   * null key.
   */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT n, $(collect_list(id)), count(*), max(s) FROM t WHERE n IS NOT NULL GROUP BY n",
        "SELECT s, d, a, $(collect_set(n)), percentile(id, 0.5) FILTER (WHERE n > 0) FROM t GROUP BY s, d, a",
        "SELECT n % 200, count(DISTINCT s), $(collect_list(DISTINCT s)), percentile(id, 0.9) FROM t GROUP BY 1",
        "SELECT id % 2, $(collect_set(n)) FROM t GROUP BY 1",
      })
  void groupsAreStocks(String query) {
    matchesStock(
        query.replace("$", spills ? "sort_array" : ""),
        AGGREGATE,
        spills && !query.contains("id % 2"));
  }

  @Test
  void aggregatesThatDependOnTheOrderOfRowsAreStocks() {
    String query =
        "SELECT n, joined(id), first(s), percentile_approx(hash(id), 0.5, 10) FROM t WHERE n > 0 GROUP BY n";
    spark.session().conf().set("spark.sql.objectHashAggregate.sortBased.fallbackThreshold", 9);
    try {
      matchesStock(
          spills ? query.replace("n > 0", "n > 0 AND id % 8 = 0") : query, AGGREGATE, false);
    } finally {
      spark.session().conf().unset("spark.sql.objectHashAggregate.sortBased.fallbackThreshold");
    }
  }

  @Test
  void plansPrintAndExchangesAreReused() {
    Dataset<Row> query =
        spark
            .session()
            .sql(
                """
            WITH g AS (SELECT n, collect_set(s) AS c FROM t GROUP BY n)
            SELECT * FROM (SELECT * FROM g UNION ALL SELECT * FROM g) ORDER BY n LIMIT 30000""");
    assertThat(spark.onShivers(query::collectAsList).result()).hasSizeGreaterThan(1000);
    assertThat(Plans.nodes(query, ReusedExchangeExec.class)).hasSize(1);
    assertThat(query.queryExecution().executedPlan().toString())
        .contains(TOP + "(limit=30000", AGGREGATE + "(keys=");
    assertThat(query.queryExecution().explainString(FormattedMode$.MODULE$))
        .contains(TOP, AGGREGATE);
    SparkPlan partial =
        Plans.nodes(query, LabelledAggregate.class).stream()
            .filter(
                node -> node.requiredChildDistribution().head() == UnspecifiedDistribution$.MODULE$)
            .findAny()
            .orElseThrow();
    assertThat(partial.longMetric("numTasksFallBacked").value()).isPositive();
    assertThat(partial.longMetric("rowsSorted").value())
        .isGreaterThan(partial.longMetric("numOutputRows").value());
  }

  private static List<Row> rows(String query) {
    return spark.session().sql(query).collectAsList();
  }

  private static void matchesStock(String text, String nodeName, boolean mustSpill) {
    Dataset<Row> query = spark.session().sql(text);
    List<Row> ours = query.collectAsList();
    List<SparkPlan> nodes =
        Plans.nodes(query, SparkPlan.class).stream()
            .filter(node -> node.metrics().contains("rowsSorted"))
            .toList();

    assertThat(ours.equals(spark.onStock(() -> rows(text)))).as("stock's rows").isTrue();
    assertThat(ours).isNotEmpty();
    assertThat(nodes).isNotEmpty().allMatch(node -> node.nodeName().equals(nodeName));
    assertThat(nodes.stream().anyMatch(node -> node.longMetric("spills").value() > 0))
        .as("spilled")
        .isEqualTo(mustSpill);
  }
}
