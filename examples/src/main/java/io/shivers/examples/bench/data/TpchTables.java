package io.shivers.examples.bench.data;

import com.google.common.collect.Iterators;
import io.trino.tpch.TpchColumn;
import io.trino.tpch.TpchEntity;
import io.trino.tpch.TpchTable;
import java.math.BigDecimal;
import java.time.LocalDate;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/** TPC-H's tables from Trino's generator, with money and quantities as decimals. */
public final class TpchTables {
  private TpchTables() {}

  public static List<Table> all(Cache cache) {
    return TpchTable.getTables().stream().map(table -> named(table.getTableName(), cache)).toList();
  }

  public static Table named(String name, Cache cache) {
    return table("tpch", name, cache);
  }

  /** The twelve columns of lineitem that the sort jobs use. */
  public static Table narrowLineitem(Cache cache) {
    return table(
        "sort", "lineitem", cache, "l_tax", "l_commitdate", "l_receiptdate", "l_shipinstruct");
  }

  private static Table table(String family, String name, Cache cache, String... without) {
    Parts parts = new Generated(name, cache.scale());
    return cache.table(
        family,
        name,
        (spark, folder) -> parts.read(spark, cache.files()).drop(without).write().parquet(folder));
  }

  record Generated(String name, double scale) implements Parts {
    @Override
    public StructType schema() {
      StructType schema = new StructType();
      for (TpchColumn<?> column : TpchTable.getTable(name).getColumns()) {
        schema = schema.add(column.getColumnName(), type(column));
      }
      return schema;
    }

    @Override
    public Iterator<Row> rows(int part, int parts) {
      return rowsOf(TpchTable.getTable(name), part, parts);
    }

    private <E extends TpchEntity> Iterator<Row> rowsOf(TpchTable<E> table, int part, int parts) {
      List<TpchColumn<E>> columns = table.getColumns();
      return Iterators.transform(
          table.createGenerator(scale, part, parts).iterator(),
          entity -> {
            Object[] values = new Object[columns.size()];
            for (int i = 0; i < values.length; i++) {
              values[i] = value(columns.get(i), entity);
            }
            return RowFactory.create(values);
          });
    }
  }

  private static DataType type(TpchColumn<?> column) {
    return switch (column.getType().getBase()) {
      case IDENTIFIER -> DataTypes.LongType;
      case INTEGER -> DataTypes.IntegerType;
      case DOUBLE -> DataTypes.createDecimalType(12, 2);
      case DATE -> DataTypes.DateType;
      case VARCHAR -> DataTypes.StringType;
    };
  }

  private static <E extends TpchEntity> Object value(TpchColumn<E> column, E entity) {
    return switch (column.getType().getBase()) {
      case IDENTIFIER -> column.getIdentifier(entity);
      case INTEGER -> column.getInteger(entity);
      case DOUBLE -> BigDecimal.valueOf(Math.round(column.getDouble(entity) * 100), 2);
      case DATE -> LocalDate.ofEpochDay(column.getDate(entity));
      case VARCHAR -> column.getString(entity);
    };
  }
}
