package io.shivers.spark.write;

import io.shivers.spark.interop.Scala;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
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

/**
 * Tells, through Spark's interfaces alone, by which columns Delta Lake's writer will sort. There
 * are none if the write is not Delta's, if Delta would lose an order that it was given, or if that
 * order could change the rows.
 */
final class DeltaWrites {

  private DeltaWrites() {}

  static List<String> columns(SaveIntoDataSourceCommand save, SQLConf conf) {
    if (!isDelta(save.dataSource()) || !(save.dataSource() instanceof TableProvider provider)) {
      return List.of();
    }
    CaseInsensitiveStringMap options = toJava(save.options());
    String given = options.get(DataSourceUtils.PARTITIONING_COLUMNS_KEY());
    Table table = provider.getTable(new StructType(), new Transform[0], options);
    List<String> columns =
        given == null
            ? partitionColumns(table)
            : Scala.list(DataSourceUtils.decodePartitioningColumns(given));
    return keepsOrder(table, columns, options, conf) && fillsTable(save.query(), table, conf)
        ? columns
        : List.of();
  }

  static List<String> columns(Table table, V2WriteCommand write, SQLConf conf) {
    if (!isDelta(table)) {
      return List.of();
    }
    CaseInsensitiveStringMap options =
        toJava(
            write instanceof AppendData append
                ? append.writeOptions()
                : ((OverwriteByExpression) write).writeOptions());
    List<String> columns = partitionColumns(table);
    return keepsOrder(table, columns, options, conf) && fillsTable(write.query(), table, conf)
        ? columns
        : List.of();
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

  /**
   * An optimized write shuffles the rows once more. To check constraints, Delta replaces each
   * partition column of text, and then no longer knows it to be in order. A new schema may bring
   * other partition columns.
   */
  @SuppressWarnings("deprecation") // Delta's tables implement schema(), not columns().
  private static boolean keepsOrder(
      Table table, List<String> columns, CaseInsensitiveStringMap options, SQLConf conf) {
    if (columns.isEmpty()
        || options.containsKey("replaceWhere")
        || options.containsKey("overwriteSchema")) {
      return false;
    }
    CaseInsensitiveStringMap properties = new CaseInsensitiveStringMap(table.properties());
    boolean optimized =
        Stream.of(
                options.get("optimizeWrite"),
                options.get("delta.autoOptimize.optimizeWrite"),
                properties.get("delta.autoOptimize.optimizeWrite"),
                conf.getConfString("spark.databricks.delta.optimizeWrite.enabled", "false"),
                conf.getConfString(
                    "spark.databricks.delta.properties.defaults.autoOptimize.optimizeWrite",
                    "false"))
            .anyMatch(Boolean::parseBoolean);
    List<StructField> fields = List.of(table.schema().fields());
    boolean constrained =
        properties.keySet().stream().anyMatch(key -> key.startsWith("delta.constraints."))
            || fields.stream()
                .anyMatch(
                    field ->
                        !field.nullable()
                            || CharVarcharUtils.getRawType(field.metadata()).isDefined());
    boolean byText =
        fields.stream()
            .anyMatch(
                field ->
                    field.dataType().equals(DataTypes.StringType)
                        && columns.stream().anyMatch(field.name()::equalsIgnoreCase));
    return !optimized && !(constrained && byText);
  }

  /**
   * Delta fills in the columns that a query leaves out. It numbers an identity column in the order
   * of the rows it receives, and Spark's interfaces do not show which columns those are.
   */
  @SuppressWarnings("deprecation") // Delta's tables implement schema(), not columns().
  private static boolean fillsTable(LogicalPlan query, Table table, SQLConf conf) {
    List<String> given = List.of(query.schema().fieldNames());
    return Stream.of(table.schema().fieldNames())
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
