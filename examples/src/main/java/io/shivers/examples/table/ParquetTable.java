package io.shivers.examples.table;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.apache.spark.sql.functions.unix_date;
import static org.apache.spark.sql.functions.unix_micros;

import io.shivers.examples.UserError;
import java.math.BigDecimal;
import java.util.Iterator;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.apache.hadoop.fs.Path;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.NumericType;
import org.jspecify.annotations.Nullable;

/** Parquet, whose columns sort by their own types. */
final class ParquetTable implements Table {
  private final List<Path> paths;
  private final List<SortKey> keys;

  ParquetTable(List<Path> paths, List<SortKey> keys) {
    this.paths = paths;
    this.keys = keys;
  }

  @Override
  public long sort(SparkSession spark, Path output) {
    Dataset<Row> table = load(spark);
    Column[] order = keys.stream().map(key -> key.order(values(table, key))).toArray(Column[]::new);
    table.orderBy(order).write().parquet(output.toString());
    return Frames.written(spark, output.toString()).count();
  }

  @Override
  public void forEachKey(Supplier<SparkSession> spark, Consumer<byte @Nullable []> action) {
    Dataset<Row> table = load(spark.get());
    Column metadata = table.metadataColumn("_metadata");
    // Spark deals out the pieces of files by size, not in their order.
    Iterator<Row> rows =
        table
            .orderBy(metadata.getField("file_path"), metadata.getField("row_index"))
            .select(plainValues(table, keys.get(0)))
            .toLocalIterator();
    rows.forEachRemaining(row -> action.accept(row.isNullAt(0) ? null : keyOf(row.get(0))));
  }

  private Dataset<Row> load(SparkSession spark) {
    Dataset<Row> table = Frames.parquet(spark, paths);
    if (keys.isEmpty()) {
      throw new UserError(
          "Parquet has no lines, so name a column; the columns are "
              + ColumnNames.list(List.of(table.columns())));
    }
    return table;
  }

  private static Column values(Dataset<Row> table, SortKey key) {
    Column column = ColumnNames.column(table, key.column());
    return switch (key.type()) {
      case DETECTED -> column;
      case TEXT -> column.cast(DataTypes.StringType);
      case NUMBER -> {
        if (!(ColumnNames.typeOf(table, column) instanceof NumericType)) {
          throw new UserError(
              "%s is %s, and Parquet columns sort by their type; drop :number"
                  .formatted(
                      ColumnNames.quote(key.column()),
                      ColumnNames.typeOf(table, column).simpleString()));
        }
        yield column;
      }
    };
  }

  /** The column as numbers, strings or bytes, in the same order. */
  private static Column plainValues(Dataset<Row> table, SortKey key) {
    Column column = values(table, key);
    DataType type = ColumnNames.typeOf(table, column);
    return switch (type.typeName()) {
      case "date" -> unix_date(column);
      case "timestamp" -> unix_micros(column);
      case "boolean", "timestamp_ntz" -> column.cast(DataTypes.StringType);
      case "string", "binary" -> column;
      default -> {
        if (!(type instanceof NumericType)) {
          throw new UserError(
              "%s is %s; name a column of numbers, text or times"
                  .formatted(ColumnNames.quote(key.column()), type.simpleString()));
        }
        yield column;
      }
    };
  }

  private static byte[] keyOf(Object value) {
    if (value instanceof byte[] bytes) {
      return bytes;
    }
    if (value instanceof String text) {
      return text.getBytes(UTF_8);
    }
    if (value instanceof Double || value instanceof Float) {
      return NumberKey.of(((Number) value).doubleValue());
    }
    return NumberKey.of(new BigDecimal(value.toString()));
  }
}
