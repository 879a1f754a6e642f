package io.shivers.examples.bench.job;

import static io.shivers.examples.bench.Fixtures.CACHE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shivers.examples.bench.Fixtures;
import io.shivers.examples.bench.data.TpcSchemas;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TpcQueryTest {
  private static final SparkSession SPARK = Fixtures.spark();

  /** The keys are not in the result, and the LIMIT cuts through the second group of ties. */
  private static final TpcQuery TIES =
      query(
          """
          WITH t AS (SELECT * FROM VALUES ('a', 1), ('b', 1), ('c', 2), ('d', 2), ('e', 3) AS v(x, k))
          SELECT x FROM t ORDER BY k LIMIT 3""");

  @ParameterizedTest
  @ValueSource(strings = {"abc", "bac", "abd"})
  void tiesMayComeInAnyOrderAndAnyOfThemMayMeetTheLimit(String letters) {
    assertThatCode(() -> compare(TIES, (Object[]) letters.split(""))).doesNotThrowAnyException();
  }

  @ParameterizedTest
  @ValueSource(strings = {"acb", "aac", "abe", "acd", "abz", "ab", "abcd"})
  void anyOtherDifferenceIsWrong(String letters) {
    assertThatThrownBy(() -> compare(TIES, (Object[]) letters.split("")))
        .isInstanceOf(WrongAnswer.class);
  }

  @Test
  void sumsOfDoublesMayDifferOnlyInTheirLastDigits() {
    TpcQuery sum = query("SELECT sum(x) FROM VALUES (0.1D), (0.2D), (0.3D) AS v(x)");

    compare(sum, Math.nextUp(Math.nextUp(0.6)));
    assertThatThrownBy(() -> compare(sum, 0.600001)).isInstanceOf(WrongAnswer.class);
    assertThatThrownBy(() -> compare(sum, Double.NaN)).isInstanceOf(WrongAnswer.class);
    assertThatThrownBy(() -> compare(sum, Double.POSITIVE_INFINITY))
        .isInstanceOf(WrongAnswer.class);
  }

  @Test
  void withoutOrderByAnyOrderIsRight() {
    TpcQuery unordered = query("SELECT * FROM VALUES (1), (NULL), (2)");

    compare(unordered, 2, 1, null);
    assertThatThrownBy(() -> compare(unordered, 2, 1, 1)).isInstanceOf(WrongAnswer.class);
  }

  @Test
  @Tag("slow")
  void everyTextFitsTheGeneratedTablesAndShowsItsSortKeys() throws Exception {
    List<Job> tpch = Suites.tpch(CACHE, Fixtures.queryTexts());
    List<Job> tpcds = Suites.tpcds(CACHE, Fixtures.queryTexts());
    assertThat(tpch).hasSize(22);
    assertThat(tpcds).hasSize(103);

    for (Job job : Stream.concat(tpch.stream(), tpcds.stream()).toList()) {
      TpcQuery query = (TpcQuery) job.work();
      query.tables().forEach(table -> TpcSchemas.register(SPARK, table));
      LogicalPlan plan = SPARK.sql(query.sql()).queryExecution().analyzed();
      LogicalPlan keyed = TpcQuery.unlimitedWithKeys(plan);

      assertThat(keyed.missingInput().isEmpty()).isTrue();
      assertThat(keyed.output().size() > plan.output().size())
          .as("%s %s has sort keys", job.group(), job.name())
          .isEqualTo(endsInOrderBy(query.sql()));
    }
  }

  private static boolean endsInOrderBy(String sql) {
    String outermost = sql;
    for (String previous = ""; !previous.equals(outermost); ) {
      previous = outermost;
      outermost = outermost.replaceAll("\\([^()]*\\)", " ");
    }
    return Pattern.compile("(?i)order\\s+by").matcher(outermost).find();
  }

  private static TpcQuery query(String sql) {
    return new TpcQuery(sql, List.of());
  }

  private static void compare(TpcQuery query, Object... column) {
    Rows other = Rows.of(Stream.of(column).map(cell -> RowFactory.create(cell)).toList());
    query.compare(SPARK, query.check(SPARK), other);
  }
}
