package io.shivers.spark.exchange.sample;

import io.shivers.annotation.Internal;
import io.shivers.spark.interop.Scala;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.AttributeSet;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.plans.logical.Filter;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.catalyst.trees.TreeNodeTag;
import org.apache.spark.sql.connector.read.Scan;
import org.apache.spark.sql.connector.read.SupportsReportStatistics;
import org.apache.spark.sql.execution.FileSourceScanExec;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.datasources.FileFormat;
import org.apache.spark.sql.execution.datasources.orc.OrcFileFormat;
import org.apache.spark.sql.execution.datasources.parquet.ParquetFileFormat;
import org.apache.spark.sql.execution.datasources.v2.BatchScanExec;
import org.apache.spark.sql.execution.datasources.v2.DataSourceV2Relation;
import org.apache.spark.sql.execution.datasources.v2.DataSourceV2ScanRelation;
import org.apache.spark.sql.execution.datasources.v2.V2ScanRelationPushDown$;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import scala.Option;

/**
 * Makes a columnar scan read fewer columns. Other scans stay as they are: the columns that a text
 * format reads decide which rows are bad, and a table format may need columns that no expression
 * names.
 */
@Internal
public final class ScanPruner {
  private static final Set<String> COLUMNAR_TABLES =
      Set.of(
          "org.apache.spark.sql.execution.datasources.v2.parquet.ParquetTable",
          "org.apache.spark.sql.execution.datasources.v2.orc.OrcTable",
          "org.apache.iceberg.spark.source.SparkTable");

  private static final TreeNodeTag<Expression> FILTER = new TreeNodeTag<>("shivers.filter");

  private ScanPruner() {}

  /** Notes each V2 source's filter before it is pushed down, after which Spark forgets it. */
  public static LogicalPlan noteFilters(LogicalPlan plan) {
    if (plan instanceof Filter filter && filter.child() instanceof DataSourceV2Relation source) {
      source.setTagValue(FILTER, filter.condition());
    }
    Scala.list(plan.children()).forEach(ScanPruner::noteFilters);
    return plan;
  }

  /** Returns a scan of the same rows that has the needed columns, or else {@code leaf}. */
  static SparkPlan prune(SparkPlan leaf, AttributeSet needed) {
    if (leaf instanceof FileSourceScanExec scan) {
      return pruneFiles(scan, needed);
    }
    return leaf instanceof BatchScanExec scan ? planAgain(scan, needed).orElse(scan) : leaf;
  }

  private static SparkPlan pruneFiles(FileSourceScanExec scan, AttributeSet needed) {
    FileFormat format = scan.relation().fileFormat();
    if (format.getClass() != ParquetFileFormat.class && format.getClass() != OrcFileFormat.class) {
      return scan;
    }
    AttributeSet used =
        needed.$plus$plus(KeysOnlyPlan.referencesOf(Scala.list(scan.dataFilters())));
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

  /** A V2 scan is opaque, so its table is asked for another, with the same filter. */
  private static Optional<SparkPlan> planAgain(BatchScanExec scan, AttributeSet needed) {
    List<Attribute> kept =
        Scala.list(scan.output()).stream()
            .map(Attribute.class::cast)
            .filter(needed::contains)
            .toList();
    if (kept.size() == scan.output().size()
        || !COLUMNAR_TABLES.contains(scan.table().getClass().getName())
        || scan.runtimeFilters().nonEmpty()
        || scan.logicalLink().isEmpty()) {
      return Optional.empty();
    }
    return scansIn(scan.logicalLink().get())
        .filter(planned -> planned.scan().equals(scan.scan()))
        .map(planned -> select(kept, planned.relation()))
        .flatMap(Optional::stream)
        .flatMap(query -> scansIn(V2ScanRelationPushDown$.MODULE$.apply(query)))
        .map(
            again ->
                scan.session().sessionState().planner().plan(again).next().collectLeaves().head())
        .filter(again -> again instanceof BatchScanExec other && readsTheSame(other, scan, kept))
        .findFirst();
  }

  private static Optional<LogicalPlan> select(List<Attribute> columns, DataSourceV2Relation table) {
    if (!columns.stream().allMatch(table.outputSet()::contains)) {
      return Optional.empty();
    }
    Option<Expression> filter = table.getTagValue(FILTER);
    return Optional.of(
        new Project(
            Scala.seq(columns), filter.isEmpty() ? table : new Filter(filter.get(), table)));
  }

  private static boolean readsTheSame(
      BatchScanExec again, BatchScanExec scan, List<Attribute> kept) {
    List<Attribute> output = List.copyOf(Scala.list(again.output()));
    return kept.stream()
            .allMatch(
                column ->
                    output.stream()
                        .anyMatch(
                            other ->
                                other.exprId().equals(column.exprId())
                                    && other.dataType().equals(column.dataType())))
        && again.supportsColumnar() == scan.supportsColumnar()
        && rowsOf(again.scan()).equals(rowsOf(scan.scan()));
  }

  private static OptionalLong rowsOf(Scan scan) {
    return scan instanceof SupportsReportStatistics reporting
        ? reporting.estimateStatistics().numRows()
        : OptionalLong.empty();
  }

  private static Stream<DataSourceV2ScanRelation> scansIn(LogicalPlan plan) {
    return Scala.list(plan.collectLeaves()).stream()
        .filter(DataSourceV2ScanRelation.class::isInstance)
        .map(DataSourceV2ScanRelation.class::cast);
  }
}
