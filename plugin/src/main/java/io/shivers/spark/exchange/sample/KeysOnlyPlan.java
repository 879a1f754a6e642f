package io.shivers.spark.exchange.range;

import io.shivers.spark.interop.Scala;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.AttributeSet;
import org.apache.spark.sql.catalyst.expressions.AttributeSet$;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.execution.CollapseCodegenStages;
import org.apache.spark.sql.execution.ColumnarToRowExec;
import org.apache.spark.sql.execution.FileSourceScanExec;
import org.apache.spark.sql.execution.FilterExec;
import org.apache.spark.sql.execution.InputAdapter;
import org.apache.spark.sql.execution.ProjectExec;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.WholeStageCodegenExec;
import org.apache.spark.sql.execution.datasources.FileFormat;
import org.apache.spark.sql.execution.datasources.orc.OrcFileFormat;
import org.apache.spark.sql.execution.datasources.parquet.ParquetFileFormat;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * Cuts a plan down to what some keys need, for the job that samples them. Spark runs the whole plan
 * for that, and so reads and computes every column twice.
 *
 * <p>Only a chain of projections and filters over a leaf is cut. It keeps every filter and every
 * nondeterministic expression, so it yields the same keys. Any other plan is sampled whole.
 */
final class KeysOnlyPlan {
  private boolean isSmaller;

  private KeysOnlyPlan() {}

  /**
   * Returns a plan that is ready to run and has what the keys refer to, or else {@code plan}. A new
   * plan that supports columns is a bare scan, and must be run for its batches.
   */
  static SparkPlan of(SparkPlan plan, List<Expression> keys) {
    KeysOnlyPlan pruner = new KeysOnlyPlan();
    SparkPlan pruned = pruner.prune(plan, referencesOf(keys));
    if (pruned == null || !pruner.isSmaller) {
      return plan;
    }
    return pruned instanceof ColumnarToRowExec
            && pruned.children().head() instanceof FileSourceScanExec scan
        ? scan
        : new CollapseCodegenStages(new AtomicInteger()).apply(pruned);
  }

  /** Returns the plan without its stages of generated code, or null if it cannot be cut. */
  private @Nullable SparkPlan prune(SparkPlan plan, AttributeSet needed) {
    if (plan instanceof WholeStageCodegenExec
        || plan instanceof InputAdapter
        || plan instanceof ColumnarToRowExec) {
      return prune(plan.children().head(), needed);
    }
    if (plan instanceof ProjectExec project) {
      List<NamedExpression> kept = new ArrayList<>(Scala.list(project.projectList()));
      isSmaller |=
          kept.removeIf(
              column -> !needed.contains(column) && ((Expression) column).deterministic());
      SparkPlan child =
          prune(project.child(), referencesOf(kept.stream().map(Expression.class::cast).toList()));
      // Further columns do no harm, so a projection that only picks columns can go.
      return child == null || kept.stream().allMatch(Attribute.class::isInstance)
          ? child
          : new ProjectExec(Scala.seq(kept), child);
    }
    if (plan instanceof FilterExec filter) {
      SparkPlan child = prune(filter.child(), needed.$plus$plus(filter.condition().references()));
      return child == null ? null : new FilterExec(filter.condition(), child);
    }
    if (!plan.children().isEmpty()) {
      return null;
    }
    SparkPlan leaf = plan instanceof FileSourceScanExec scan ? pruneScan(scan, needed) : plan;
    return leaf.supportsColumnar() ? new ColumnarToRowExec(leaf) : leaf;
  }

  /**
   * Only Spark's own Parquet and ORC scans are cut. The columns that a text format reads decide
   * which rows are bad, and a table format may need columns that no expression names.
   */
  private SparkPlan pruneScan(FileSourceScanExec scan, AttributeSet needed) {
    FileFormat format = scan.relation().fileFormat();
    if (format.getClass() != ParquetFileFormat.class && format.getClass() != OrcFileFormat.class) {
      return scan;
    }
    AttributeSet used = needed.$plus$plus(referencesOf(Scala.list(scan.dataFilters())));
    List<Attribute> output = new ArrayList<>(Scala.list(scan.output()));
    List<StructField> read = new ArrayList<>(List.of(scan.requiredSchema().fields()));
    // Without its bucket columns, a scan would have other partitions.
    List<String> buckets =
        scan.bucketedScan()
            ? Scala.list(scan.relation().bucketSpec().get().bucketColumnNames())
            : List.of();
    // The output starts with the columns that are read from the files.
    for (int i = read.size() - 1; i >= 0; i--) {
      String name = read.get(i).name();
      if (output.get(i).name().equals(name)
          && buckets.stream().noneMatch(name::equalsIgnoreCase)
          && !used.contains(output.get(i))) {
        output.remove(i);
        read.remove(i);
      }
    }
    StructType schema = new StructType(read.toArray(new StructField[0]));
    // The vectorized reader refuses some files that the row reader takes, so the choice must stay.
    if (output.size() == scan.output().size()
        || format.supportBatch(scan.session(), schema)
            != format.supportBatch(scan.session(), scan.requiredSchema())) {
      return scan;
    }
    isSmaller = true;
    // The scan's other arguments differ between Spark's versions.
    Object[] arguments = new Object[scan.productArity()];
    for (int i = 0; i < arguments.length; i++) {
      Object argument = scan.productElement(i);
      if (argument == scan.output()) {
        argument = Scala.seq(output);
      } else if (argument == scan.requiredSchema()) {
        argument = schema;
      }
      arguments[i] = argument;
    }
    return scan.makeCopy(arguments);
  }

  private static AttributeSet referencesOf(List<Expression> expressions) {
    return expressions.stream()
        .map(Expression::references)
        .reduce(AttributeSet$.MODULE$.empty(), AttributeSet::$plus$plus);
  }
}
