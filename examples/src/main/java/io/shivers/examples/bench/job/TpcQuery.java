package io.shivers.examples.bench.job;

import io.shivers.examples.bench.data.Table;
import java.io.Serializable;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.CatalystTypeConverters;
import org.apache.spark.sql.catalyst.expressions.Alias;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.plans.logical.GlobalLimit;
import org.apache.spark.sql.catalyst.plans.logical.LocalLimit;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.catalyst.plans.logical.Sort;
import org.apache.spark.sql.catalyst.plans.logical.WithCTE;
import org.apache.spark.sql.execution.CommandExecutionMode;
import org.apache.spark.sql.execution.SparkPlan;
import scala.Function1;
import scala.Option;
import scala.jdk.javaapi.CollectionConverters;

/** A query of TPC-H or TPC-DS, whose rows are collected. */
record TpcQuery(String sql, List<Table> tables) implements Work {
  @Override
  public void run(SparkSession spark) {
    spark.sql(sql).collectAsList();
  }

  /** Hundreds of longer waits would add minutes. */
  @Override
  public Duration settlingTime() {
    return Duration.ofMillis(250);
  }

  /** These queries leave little behind, and hundreds of collections would add minutes. */
  @Override
  public void tidy(SparkSession spark) {}

  @Override
  public Rows check(SparkSession spark) {
    return Rows.of(spark.sql(sql).collectAsList());
  }

  @Override
  public void compare(SparkSession stockSpark, Serializable stock, Serializable other) {
    Rows expected = (Rows) stock;
    Rows actual = (Rows) other;
    if (actual.size() != expected.size()) {
      throw new WrongAnswer(
          "it has %d rows, but stock Spark's has %d".formatted(actual.size(), expected.size()));
    }
    if (!actual.matches(expected)) {
      actual.requireValidStartOf(candidates(stockSpark));
    }
  }

  /** Every row that the query could return but for its LIMIT, each followed by its sort keys. */
  private Iterator<Row> candidates(SparkSession spark) {
    LogicalPlan plan = unlimitedWithKeys(spark.sql(sql).queryExecution().analyzed());
    SparkPlan physical =
        spark.sessionState().executePlan(plan, CommandExecutionMode.ALL()).executedPlan();
    Function1<Object, Object> toRow = CatalystTypeConverters.createToScalaConverter(plan.schema());
    return CollectionConverters.asJava(
        physical.executeToIterator().map(row -> (Row) toRow.apply(row)));
  }

  static LogicalPlan unlimitedWithKeys(LogicalPlan plan) {
    if (plan instanceof WithCTE with) {
      return with.withNewPlan(unlimitedWithKeys(with.plan()));
    }
    if (plan instanceof GlobalLimit || plan instanceof LocalLimit) {
      return unlimitedWithKeys(plan.children().head());
    }
    if (plan instanceof Project project && project.child() instanceof Sort sort) {
      return withKeys(Scala.list(project.projectList()), sort);
    }
    return plan instanceof Sort sort ? withKeys(Scala.list(sort.output()), sort) : plan;
  }

  private static LogicalPlan withKeys(List<? extends NamedExpression> columns, Sort sort) {
    List<NamedExpression> all = new ArrayList<>(columns);
    for (SortOrder order : Scala.list(sort.order())) {
      all.add(alias(order.child()));
    }
    return new Project(Scala.seq(all), sort);
  }

  private static Alias alias(Expression key) {
    return new Alias(
        key,
        "key",
        NamedExpression.newExprId(),
        Scala.seq(List.of()),
        Option.empty(),
        Scala.seq(List.of()));
  }
}
