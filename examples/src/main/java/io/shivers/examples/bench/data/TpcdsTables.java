package io.shivers.examples.bench.data;

import com.google.common.collect.Iterators;
import io.trino.tpcds.Results;
import io.trino.tpcds.Session;
import io.trino.tpcds.column.Column;
import io.trino.tpcds.column.ColumnType;
import java.math.BigDecimal;
import java.time.LocalDate;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** TPC-DS's tables from Trino's generator. */
public final class TpcdsTables {
  private TpcdsTables() {}

  public static List<Table> all(Cache cache) {
    return io.trino.tpcds.Table.getBaseTables().stream()
        .filter(table -> table != io.trino.tpcds.Table.DBGEN_VERSION)
        .map(table -> table(table, cache))
        .toList();
  }

  private static Table table(io.trino.tpcds.Table table, Cache cache) {
    Parts parts = new Generated(table, cache.scale());
    return cache.table(
        "tpcds",
        table.getName(),
        (spark, folder) -> parts.read(spark, cache.files()).write().parquet(folder));
  }

  record Generated(io.trino.tpcds.Table table, double scale) implements Parts {
    @Override
    public StructType schema() {
      StructType schema = new StructType();
      for (Column column : table.getColumns()) {
        schema = schema.add(name(column), type(column.getType()));
      }
      return schema;
    }

    @Override
    public Iterator<Row> rows(int part, int parts) {
      Session session =
          Session.getDefaultSession()
              .withScale(scale)
              .withTable(table)
              .withParallelism(parts)
              .withChunkNumber(part);
      Column[] columns = table.getColumns();
      return Iterators.transform(
          Results.constructResults(table, session).iterator(),
          // A row of sales may be followed by its return, which belongs to another table.
          rows -> row(columns, rows.get(0)));
    }
  }

  private static Row row(Column[] columns, List<String> texts) {
    @Nullable Object[] values = new Object[columns.length];
    for (int i = 0; i < values.length; i++) {
      String text = texts.get(i);
      values[i] = text == null ? null : value(columns[i].getType(), text);
    }
    return RowFactory.create(values);
  }

  /** Spark's query texts follow an older edition of the schema in this one name. */
  private static String name(Column column) {
    return column.getName().replace("c_last_review_date_sk", "c_last_review_date");
  }

  private static DataType type(ColumnType type) {
    return switch (type.getBase()) {
      case IDENTIFIER -> DataTypes.LongType;
      case INTEGER -> DataTypes.IntegerType;
      case DECIMAL ->
          DataTypes.createDecimalType(
              type.getPrecision().orElseThrow(), type.getScale().orElseThrow());
      case DATE -> DataTypes.DateType;
      case CHAR, VARCHAR, TIME -> DataTypes.StringType;
    };
  }

  private static Object value(ColumnType type, String text) {
    return switch (type.getBase()) {
      case IDENTIFIER -> Long.valueOf(text);
      case INTEGER -> Integer.valueOf(text);
      case DECIMAL -> new BigDecimal(text);
      case DATE -> LocalDate.parse(text);
      case CHAR, VARCHAR, TIME -> text;
    };
  }
}
