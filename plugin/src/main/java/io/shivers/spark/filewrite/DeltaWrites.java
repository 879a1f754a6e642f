package io.shivers.spark.filewrite;

import io.shivers.spark.interop.Scala;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.plans.logical.AppendData;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.OverwriteByExpression;
import org.apache.spark.sql.catalyst.plans.logical.V2WriteCommand;
import org.apache.spark.sql.catalyst.util.CharVarcharUtils;
import org.apache.spark.sql.connector.catalog.Table;
import org.apache.spark.sql.connector.catalog.TableProvider;
import org.apache.spark.sql.connector.expressions.Transform;
import org.apache.spark.sql.execution.datasources.DataSourceUtils;
import org.apache.spark.sql.execution.datasources.SaveIntoDataSourceCommand;
import org.apache.spark.sql.internal.SQLConf;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.util.CaseInsensitiveStringMap;
import org.jspecify.annotations.Nullable;

/**
 * Tells, through Spark's interfaces alone, by which columns Delta Lake's writer will sort, and what
 * keeps the plugin from sorting for it: Delta may lose an order that it is given, or that order
 * could change the rows.
 */
final class DeltaWrites {
  private static final String OVERWRITES_PART =
      "Delta adds checks and change rows to an overwrite of part of a table";

  private DeltaWrites() {}

  static Grouping grouping(SaveIntoDataSourceCommand save, SQLConf conf) {
    if (!isDelta(save.dataSource()) || !(save.dataSource() instanceof TableProvider provider)) {
      return Grouping.NONE;
    }
    CaseInsensitiveStringMap options = toJava(save.options());
    String given = options.get(DataSourceUtils.PARTITIONING_COLUMNS_KEY());
    Table table = provider.getTable(new StructType(), new Transform[0], options);
    List<String> columns =
        given == null
            ? partitionColumns(table)
            : Scala.list(DataSourceUtils.decodePartitioningColumns(given));
    return grouping(table, columns, save.query(), options, conf);
  }

  static Grouping grouping(Table table, V2WriteCommand write, SQLConf conf) {
    if (!isDelta(table)) {
      return Grouping.NONE;
    }
    List<String> columns = partitionColumns(table);
    if (write instanceof AppendData append) {
      return grouping(table, columns, write.query(), toJava(append.writeOptions()), conf);
    }
    if (write instanceof OverwriteByExpression overwrite
        && overwrite.deleteExpr().equals(Literal.TrueLiteral())) {
      return grouping(table, columns, write.query(), toJava(overwrite.writeOptions()), conf);
    }
    return new Grouping(columns, Optional.of(OVERWRITES_PART));
  }

  private static Grouping grouping(
      Table table,
      List<String> columns,
      LogicalPlan query,
      CaseInsensitiveStringMap options,
      SQLConf conf) {
    return columns.isEmpty()
        ? Grouping.NONE
        : new Grouping(
            columns, Optional.ofNullable(obstacle(table, columns, query, options, conf)));
  }

  private static @Nullable String obstacle(
      Table table,
      List<String> columns,
      LogicalPlan query,
      CaseInsensitiveStringMap options,
      SQLConf conf) {
    if (options.containsKey("replaceWhere")) {
      return OVERWRITES_PART;
    }
    if (options.containsKey("overwriteSchema")) {
      return "overwriteSchema may give the Delta table other partition columns";
    }
    if (isOptimized(table, options, conf)) {
      return "Delta's optimized write shuffles the rows once more";
    }
    if (isConstrained(table) && isByText(table, columns)) {
      return "Delta replaces a partition column of text to check the table's constraints";
    }
    return fillsTable(query, table, conf)
        ? null
        : "the write leaves out a column of the Delta table, which may be an identity column";
  }

  private static boolean isDelta(Object source) {
    return source.getClass().getName().startsWith("org.apache.spark.sql.delta.");
  }

  private static List<String> partitionColumns(Table table) {
    return Stream.of(table.partitioning())
        .filter(transform -> transform.name().equals("identity"))
        .map(transform -> transform.references()[0].fieldNames()[0])
        .toList();
  }

  private static boolean isOptimized(Table table, CaseInsensitiveStringMap options, SQLConf conf) {
    return Stream.of(
            options.get("optimizeWrite"),
            options.get("delta.autoOptimize.optimizeWrite"),
            new CaseInsensitiveStringMap(table.properties())
                .get("delta.autoOptimize.optimizeWrite"),
            conf.getConfString("spark.databricks.delta.optimizeWrite.enabled", "false"),
            conf.getConfString(
                "spark.databricks.delta.properties.defaults.autoOptimize.optimizeWrite", "false"))
        .anyMatch(Boolean::parseBoolean);
  }

  private static boolean isConstrained(Table table) {
    return new CaseInsensitiveStringMap(table.properties())
            .keySet().stream().anyMatch(key -> key.startsWith("delta.constraints."))
        || fields(table)
            .anyMatch(
                field ->
                    !field.nullable() || CharVarcharUtils.getRawType(field.metadata()).isDefined());
  }

  private static boolean isByText(Table table, List<String> columns) {
    return fields(table)
        .anyMatch(
            field ->
                field.dataType().equals(DataTypes.StringType)
                    && columns.stream().anyMatch(field.name()::equalsIgnoreCase));
  }

  @SuppressWarnings("deprecation") // Delta's tables implement schema(), not columns().
  private static Stream<StructField> fields(Table table) {
    return Stream.of(table.schema().fields());
  }

  /**
   * Delta fills in the columns that a query leaves out. It numbers an identity column in the order
   * of the rows it receives, and Spark's interfaces do not show which columns those are.
   */
  private static boolean fillsTable(LogicalPlan query, Table table, SQLConf conf) {
    List<String> given = List.of(query.schema().fieldNames());
    return fields(table)
        .map(StructField::name)
        .allMatch(
            name ->
                given.stream().anyMatch(column -> (Boolean) conf.resolver().apply(column, name)));
  }

  private static CaseInsensitiveStringMap toJava(
      scala.collection.immutable.Map<String, String> options) {
    Map<String, String> copy = new HashMap<>();
    options.foreach(option -> copy.put(option._1(), option._2()));
    return new CaseInsensitiveStringMap(copy);
  }
}
