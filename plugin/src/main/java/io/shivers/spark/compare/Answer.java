package io.shivers.spark.compare;

import io.shivers.spark.interop.Scala;
import java.nio.LongBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.execution.CommandExecutionMode;
import org.apache.spark.sql.execution.QueryExecution;
import org.apache.spark.sql.execution.SQLExecution;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.adaptive.AdaptiveSparkPlanExec;
import org.apache.spark.sql.execution.adaptive.QueryStageExec;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.util.Utils;
import scala.Option;

/**
 * What one run of a query returned.
 *
 * @param fields those of {@code schema}, and then the sort keys
 * @param rows runs the query's last stage again
 * @param isOrdered whether the query ends in an {@code ORDER BY}
 * @param nodes the names of its plan's nodes
 */
record Answer(
    Digest digest,
    StructType schema,
    StructType fields,
    RDD<InternalRow> rows,
    boolean isOrdered,
    List<String> nodes) {
  /** The driver holds the digests of this many partitions at a time. */
  private static final int PARTITIONS_PER_JOB = 10_000;

  /** Plans a query afresh, and runs it as an action would. */
  static Answer of(Dataset<?> query) {
    SortKeyColumns keyed = SortKeyColumns.of(query.queryExecution().analyzed());
    return inAnAction(query, keyed.plan(), execution -> run(execution, query.schema(), keyed));
  }

  /** Plans a query afresh, and runs it to its last row without looking at any. */
  static void drain(Dataset<?> query) {
    inAnAction(query, query.queryExecution().analyzed(), execution -> execution.toRdd().count());
  }

  private static <T> T inAnAction(
      Dataset<?> query, LogicalPlan plan, Function<QueryExecution, T> action) {
    QueryExecution execution =
        query.sparkSession().sessionState().executePlan(plan, CommandExecutionMode.SKIP());
    return SQLExecution.withNewExecutionId(
        execution, Option.apply("compare"), () -> action.apply(execution));
  }

  private static Answer run(QueryExecution execution, StructType schema, SortKeyColumns keyed) {
    List<Attribute> columns = Scala.list(keyed.plan().output());
    List<SortOrder> order = keyed.order();
    RDD<InternalRow> rows = execution.toRdd();
    RDD<byte[]> digests =
        Scala.mapPartitions(
            rows,
            byte[].class,
            partition ->
                Scala.<byte[]>seq(
                        List.of(Utils.serialize(Digest.of(partition, schema, order, columns))))
                    .iterator());
    Digest whole = new Digest(columns.size());
    int partitions = digests.getNumPartitions();
    for (int from = 0; from < partitions; from += PARTITIONS_PER_JOB) {
      int[] some = IntStream.range(from, Math.min(partitions, from + PARTITIONS_PER_JOB)).toArray();
      for (List<byte[]> one : digests.toJavaRDD().collectPartitions(some)) {
        whole.append(Utils.deserialize(one.get(0), Digest.class.getClassLoader()));
      }
    }
    List<String> nodes = new ArrayList<>();
    addNames(execution.executedPlan(), nodes);
    return new Answer(whole, schema, keyed.plan().schema(), rows, keyed.isGlobal(), nodes);
  }

  private static void addNames(SparkPlan node, List<String> names) {
    names.add(node.nodeName());
    if (node instanceof AdaptiveSparkPlanExec adaptive) {
      addNames(adaptive.executedPlan(), names);
    } else if (node instanceof QueryStageExec stage) {
      addNames(stage.plan(), names);
    }
    Scala.list(node.children()).forEach(child -> addNames(child, names));
    Scala.list(node.subqueries()).forEach(child -> addNames(child, names));
  }

  /** Returns each thing about the result that can be compared, by its name in a report. */
  Map<String, Object> aspects() {
    Map<String, Object> aspects = new LinkedHashMap<>();
    aspects.put("the schema", schema.catalogString());
    aspects.put("the number of rows", digest.rows);
    aspects.put("the number of rows out of order", digest.misplaced);
    aspects.put(Finding.WHOLE_ROWS, LongBuffer.wrap(digest.buckets));
    for (int i = 0; i < schema.size(); i++) {
      aspects.put("the values of " + name(i), digest.values[i]);
      aspects.put("the size of the numbers in " + name(i), digest.magnitudes[i]);
      if (i > 0) {
        aspects.put("the pairs of " + name(i - 1) + " and " + name(i), digest.pairs[i]);
      }
      if (isOrdered) {
        aspects.put("the order of " + name(i), digest.sequences[i]);
      }
    }
    for (int i = schema.size(); isOrdered && i < digest.sequences.length; i++) {
      aspects.put("the order of sort key " + (i - schema.size() + 1), digest.sequences[i]);
    }
    return aspects;
  }

  private String name(int column) {
    String name = schema.apply(column).name();
    return Collections.frequency(List.of(schema.fieldNames()), name) > 1
        ? name + " (column " + (column + 1) + ")"
        : name;
  }
}
