package io.shivers.spark;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.external.task.SortMetric;
import io.shivers.spark.config.Switch;
import io.shivers.spark.interop.Scala;
import io.shivers.spark.sql.ShiversSortExec;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.Plans;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeoutException;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.rules.Rule;
import org.apache.spark.sql.execution.ColumnarRule;
import org.apache.spark.sql.execution.SortExec;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.adaptive.AdaptiveSparkPlanExec;
import org.apache.spark.sql.execution.exchange.ShuffleExchangeExec;
import org.apache.spark.sql.execution.ui.SQLAppStatusStore;
import org.apache.spark.sql.execution.ui.SQLExecutionUIData;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import scala.runtime.BoxedUnit;

/** A plan says before it runs what the plugin will do, and why a sort stays with Spark. */
@Tag("every-version")
class ExplainTest {
  private static final String OFF =
      "Shivers: keeps Spark's sort, because spark.shuffle.sort.impl is \"spark\"";
  private static final String ORDER = "SELECT id FROM range(0, 100, 1, 2) ORDER BY -id";

  private static LocalSpark spark;
  private final SparkSession sql = spark.session().newSession();

  @BeforeAll
  static void start() {
    spark = new LocalSpark("spark.sql.autoBroadcastJoinThreshold=-1");
  }

  @AfterAll
  static void stop() {
    spark.close();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "Sort | " + ORDER,
        "Sort | SELECT * FROM range(0, 9, 1, 2) a JOIN range(0, 9, 1, 2) b ON a.id = b.id + 1",
        "TakeOrderedAndProject | SELECT id % 70 k, sum(id) FROM range(0, 40000, 1, 2) GROUP BY k ORDER BY 2 LIMIT 30000",
        "ObjectHashAggregate | SELECT id % 700, size(collect_list(id)) FROM range(0, 999, 1, 2) GROUP BY 1"
      })
  void anAdaptivePlanNamesTheNodesThatWillRun(String node, String text) {
    for (String mode : List.of("", "EXTENDED", "FORMATTED")) {
      String plan = explain(mode, text);
      assertThat(plan.substring(plan.indexOf("== Physical Plan ==")))
          .contains("isFinalPlan=false", "Shivers" + node, "ShiversExchange")
          .doesNotContainPattern("\\b(" + node + "|Exchange)\\b")
          .doesNotContain("Labelled", "keeps");
    }
    Dataset<Row> query = sql.sql(text);
    AdaptiveSparkPlanExec plan = (AdaptiveSparkPlanExec) query.queryExecution().executedPlan();
    assertThat(plan.executedPlan().toJSON()).contains("num-children");
    assertThat(plan.executedPlan().clone().toString()).contains("Shivers" + node);
    assertThat(spark.onShivers(query::collectAsList).result())
        .containsExactlyInAnyOrderElementsOf(spark.onStock(() -> sql.sql(text).collectAsList()));
    assertThat(Plans.nodes(query, SparkPlan.class))
        .filteredOn(ran -> ran.nodeName().equals("Shivers" + node))
        .isNotEmpty()
        .allMatch(ran -> ran.metrics().contains(SortMetric.MERGE_COST.key));

    sql.conf().set(Switch.MAIN.key(), "spark");
    assertThat(explain("", text))
        .containsPattern("- " + node + ".* \\[" + OFF + "]\n")
        .doesNotContain("ShiversExchange");
    assertThat(explain("FORMATTED", text)).contains("\n" + OFF + "\n");
  }

  @Test
  void aFormattedPlanDescribesAnAggregateAsSparkDoes() {
    sql.conf().set("spark.sql.adaptive.enabled", false);
    assertThat(explain("FORMATTED", "SELECT collect_list(id) FROM range(0, 9, 1, 2) GROUP BY -id"))
        .containsPattern("\\(\\d\\) ShiversObjectHashAggregate\nInput .*\nKeys .*\nFunctions ")
        .doesNotContain("(unknown)");
  }

  @Test
  void theSwitchCountsWhenTheQueryRuns() {
    Dataset<Row> plannedOn = sql.sql(ORDER);
    assertThat(plannedOn.queryExecution().executedPlan().toString()).contains("ShiversSort");
    assertThat(spark.onStock(plannedOn::collectAsList)).hasSize(100);
    assertThat(Plans.nodes(plannedOn, SparkPlan.class))
        .noneMatch(node -> node.nodeName().startsWith("Shivers"));

    Dataset<Row> plannedOff = sql.sql(ORDER);
    assertThat(spark.onStock(() -> plannedOff.queryExecution().executedPlan()).toString())
        .contains(OFF);
    assertThat(spark.onSqlSorts(plannedOff::collectAsList).result()).hasSize(100);
  }

  @Test
  void anotherExtensionStillSeesSparksOwnClasses() {
    Set<Class<?>> seen = ConcurrentHashMap.newKeySet();
    Rule<SparkPlan> watch =
        new Rule<>() {
          @Override
          public SparkPlan apply(SparkPlan plan) {
            plan.map(node -> seen.add(node.getClass()));
            return plan;
          }
        };
    SparkSession.clearActiveSession();
    SparkSession.clearDefaultSession();
    try {
      SparkSession both =
          SparkSession.builder()
              .withExtensions(
                  extensions -> {
                    extensions.injectColumnar(
                        session ->
                            new ColumnarRule() {
                              @Override
                              public Rule<SparkPlan> preColumnarTransitions() {
                                return watch;
                              }
                            });
                    return BoxedUnit.UNIT;
                  })
              .getOrCreate();
      assertThat(spark.onSqlSorts(() -> both.sql(ORDER).collectAsList()).result()).hasSize(100);
    } finally {
      SparkSession.setDefaultSession(spark.session());
      SparkSession.setActiveSession(spark.session());
    }
    assertThat(seen)
        .contains(SortExec.class, ShuffleExchangeExec.class)
        .allMatch(type -> type.getName().startsWith("org.apache.spark."));
  }

  @Test
  void aRedundantSortIsStillRemoved() {
    String text =
        "SELECT a.id FROM range(0, 99, 1, 2) a JOIN (SELECT 98 - id id FROM range(0, 99, 1, 2)) b ON a.id = b.id SORT BY a.id";
    Dataset<Row> stock = sql.sql(text);
    spark.onStock(stock::collectAsList);
    Dataset<Row> query = sql.sql(text);
    spark.onSqlSorts(query::collectAsList);
    assertThat(Plans.nodes(stock, SortExec.class)).hasSize(2);
    assertThat(Plans.nodes(query, ShiversSortExec.class)).hasSize(2);
  }

  @Test
  void anEmptyAggregateStillEndsItsJoin() {
    Dataset<Row> query =
        sql.sql(
            "SELECT * FROM (SELECT id % 5 k, collect_list(id) FROM range(0, 9, 1, 2) WHERE id % 9 = 10 GROUP BY k) JOIN range(0, 9, 1, 2) ON k = id");
    assertThat(query.collectAsList()).isEmpty();
    assertThat(Plans.nodes(query, SparkPlan.class))
        .noneMatch(node -> node.nodeName().contains("Join"));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "spark.sql.optimizer.plannedWrite.enabled=false",
        "spark.sql.maxConcurrentOutputFileWriters=2",
        "spark.shuffle.sort.impl=spark"
      })
  void theSqlTabSaysWhichSettingLeavesAWritesSortToSpark(String setting) throws TimeoutException {
    sql.sql("SET " + setting);
    String folder = spark.directory().resolve("written").toString();
    sql.range(99)
        .selectExpr("id", "id % 3 AS p")
        .repartition(2)
        .write()
        .mode("overwrite")
        .partitionBy("p")
        .json(folder);
    spark.session().sparkContext().listenerBus().waitUntilEmpty();
    SQLAppStatusStore tab = sql.sharedState().statusStore();
    SQLExecutionUIData write = tab.executionsList().last();
    String note = ", because " + setting.split("=")[0] + " is ";
    assertThat(write.physicalPlanDescription()).contains(note);
    assertThat(Scala.list(tab.planGraph(write.executionId()).allNodes()))
        .anyMatch(node -> node.desc().contains(note));
    assertThat(sql.read().json(folder).count()).isEqualTo(99);
  }

  private String explain(String mode, String text) {
    return sql.sql("EXPLAIN " + mode + " " + text).first().getString(0);
  }
}
