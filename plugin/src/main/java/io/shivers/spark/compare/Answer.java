package io.shivers.spark.compare;

import io.shivers.spark.interop.Scala;
import java.nio.LongBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.plans.logical.BaseEvalPython;
import org.apache.spark.sql.catalyst.plans.logical.Filter;
import org.apache.spark.sql.catalyst.plans.logical.GlobalLimit;
import org.apache.spark.sql.catalyst.plans.logical.LocalLimit;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Offset;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.catalyst.plans.logical.Sort;
import org.apache.spark.sql.execution.CommandExecutionMode;
import org.apache.spark.sql.execution.QueryExecution;
import org.apache.spark.sql.execution.SQLExecution;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.adaptive.AdaptiveSparkPlanExec;
import org.apache.spark.sql.execution.adaptive.QueryStageExec;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.util.Utils;
import org.jspecify.annotations.Nullable;
import scala.Option;

/**
 * What one run of a query returned.
 *
 * @param rows runs the query's last stage again
 * @param isOrdered whether the query ends in an {@code ORDER BY}
 * @param nodes the names of its plan's nodes
 */
record Answer(
    Digest digest,
    StructType schema,
    RDD<InternalRow> rows,
    boolean isOrdered,
    List<String> nodes) {
  /** The driver holds the digests of this many partitions at a time. */
  private static final int PARTITIONS_PER_JOB = 10_000;

  /** Plans a query afresh, and runs it as an action would. */
  static Answer of(Dataset<?> query) {
    QueryExecution execution =
        query
            .sparkSession()
            .sessionState()
            .executePlan(query.queryExecution().analyzed(), CommandExecutionMode.SKIP());
    return SQLExecution.withNewExecutionId(
        execution, Option.apply("compare"), () -> run(execution));
  }

  private static Answer run(QueryExecution execution) {
    StructType schema = execution.analyzed().schema();
    List<Attribute> columns = Scala.list(execution.optimizedPlan().output());
    Sort sort = lastSort(execution.optimizedPlan());
    List<SortOrder> order =
        sort == null
            ? List.of()
            : Scala.list(sort.order()).stream()
                .takeWhile(
                    key ->
                        key.child() instanceof Attribute column
                            && execution.optimizedPlan().outputSet().contains(column))
                .toList();
    RDD<InternalRow> rows = execution.toRdd();
    RDD<byte[]> digests =
        Scala.mapPartitions(
            rows,
            byte[].class,
            partition ->
                Scala.<byte[]>seq(
                        List.of(Utils.serialize(Digest.of(partition, schema, order, columns))))
                    .iterator());
    Digest whole = new Digest(schema.size());
    int partitions = digests.getNumPartitions();
    for (int from = 0; from < partitions; from += PARTITIONS_PER_JOB) {
      int[] some = IntStream.range(from, Math.min(partitions, from + PARTITIONS_PER_JOB)).toArray();
      for (List<byte[]> one : digests.toJavaRDD().collectPartitions(some)) {
        whole.append(Utils.deserialize(one.get(0), Digest.class.getClassLoader()));
      }
    }
    List<String> nodes = new ArrayList<>();
    addNames(execution.executedPlan(), nodes);
    return new Answer(whole, schema, rows, sort != null && sort.global(), nodes);
  }

  /** Returns the sort whose order the result keeps, if any. */
  private static @Nullable Sort lastSort(LogicalPlan plan) {
    if (plan instanceof Sort sort) {
      return sort;
    }
    boolean keepsOrder =
        Stream.of(
                Project.class,
                Filter.class,
                GlobalLimit.class,
                LocalLimit.class,
                Offset.class,
                BaseEvalPython.class)
            .anyMatch(type -> type.isInstance(plan));
    return keepsOrder ? lastSort(plan.children().head()) : null;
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
    String[] names = schema.fieldNames();
    for (int i = 0; i < names.length; i++) {
      String name =
          Collections.frequency(List.of(names), names[i]) > 1
              ? names[i] + " (column " + (i + 1) + ")"
              : names[i];
      aspects.put("the values of " + name, digest.values[i]);
      if (isOrdered) {
        aspects.put("the order of " + name, digest.sequences[i]);
      }
    }
    return aspects;
  }
}
