package io.shivers.parity;

import io.shivers.testing.LocalSpark;
import io.shivers.testing.Plans;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.spark.TaskContext;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.execution.SQLExecution;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.adaptive.ShuffleQueryStageExec;
import scala.Function2;
import scala.Option;
import scala.collection.Iterator;
import scala.reflect.ClassTag$;

/**
 * A tiny SQL query.
 *
 * @param limit the rows of a top-N or a page, if the query ends in those
 */
record TinySqlCase(TinyGrammar.Query query, int limit, TinyInput input, TinySizes sizes)
    implements TinyCase {
  private static final String EVERY_ROW_ONCE = "The pages return every row once";
  private static final int PAGES = 3;

  static TinySqlCase draw(Dice shape, Dice details) {
    TinyGrammar.Query query = TinyGrammar.draw(shape);
    return new TinySqlCase(
        query,
        details.between(1, 14),
        TinyInput.draw(details),
        TinySizes.draw(details, query.isExact(), query.needsPool()));
  }

  @Override
  public void prepare(LocalSpark spark) {
    input.register(spark, spark.session());
  }

  @Override
  public Outcome run(LocalSpark spark) {
    SparkSession session = spark.session();
    String ordered = "SELECT * FROM (" + query.sql() + ") ORDER BY " + query.order();
    return switch (query.ending()) {
      case PARTITIONS -> partitions(session.sql(query.sql()), false);
      case ORDER_BY -> asAnAction(session.sql(ordered));
      case COLLECT_TOP -> new Outcome(collect(session.sql(ordered).limit(limit)), "", "");
      case PAGES -> new Outcome(pages(session.sql(ordered)), "", "");
    };
  }

  @Override
  public boolean promisesNothing(Outcome stock) {
    return query.ending() == TinyGrammar.Ending.PAGES && !stock.answer().equals(EVERY_ROW_ONCE);
  }

  /** No row is lost if the first pages are distinct, since each has as many rows as it must. */
  private String pages(Dataset<Row> ordered) {
    List<String> rows = new ArrayList<>();
    for (int page = 0; page < PAGES; page++) {
      rows.addAll(collect(ordered.offset(page * limit).limit(limit)));
    }
    return Set.copyOf(rows).size() == rows.size() ? EVERY_ROW_ONCE : "The pages overlap: " + rows;
  }

  private static List<String> collect(Dataset<Row> rows) {
    return Stream.of(rows.queryExecution().executedPlan().executeCollect())
        .map(TinySqlCase::describe)
        .toList();
  }

  /** Only in an action may a dominant key be spread. */
  private Outcome asAnAction(Dataset<Row> ordered) {
    return SQLExecution.withNewExecutionId(
        ordered.queryExecution(), Option.empty(), () -> partitions(ordered, true));
  }

  private Outcome partitions(Dataset<Row> rows, boolean isOrdered) {
    RDD<InternalRow> rdd = rows.queryExecution().toRdd();
    List<String> partitions =
        List.of(
            (String[])
                rdd.context()
                    .runJob(rdd, new Describe(), ClassTag$.MODULE$.<String>apply(String.class)));
    List<String> all =
        partitions.stream()
            .flatMap(partition -> Stream.of(partition.split(" ")))
            .filter(row -> !row.isEmpty())
            .toList();
    List<String> told =
        Plans.nodes(rows, ShuffleQueryStageExec.class).stream()
            .map(
                stage ->
                    stage.mapStats().isEmpty()
                        ? ""
                        : Arrays.toString(stage.mapStats().get().bytesByPartitionId()))
            .toList();
    return new Outcome(
        query.isExact() ? partitions : isOrdered ? all : all.stream().sorted().toList(),
        Plans.nodes(rows, SparkPlan.class).stream()
            .map(node -> node.getClass().getSimpleName())
            .filter(name -> !name.startsWith("AQE"))
            .toList()
            .toString(),
        List.of(partitions, told));
  }

  /** A class, because Spark would parse the class file of a lambda for each job. */
  private record Describe()
      implements Function2<TaskContext, Iterator<InternalRow>, String>, Serializable {
    @Override
    public String apply(TaskContext task, Iterator<InternalRow> rows) {
      return rows.map(TinySqlCase::describe).mkString(" ");
    }
  }

  /** An unsafe row's hash covers all its bytes. */
  private static String describe(InternalRow row) {
    return row.getLong(0) + ":" + Integer.toHexString(row.hashCode());
  }

  @Override
  public String toString() {
    return "%s\n%s by %s, limit %d\n%s\n%s"
        .formatted(query.sql(), query.ending(), query.order(), limit, input, sizes);
  }
}
