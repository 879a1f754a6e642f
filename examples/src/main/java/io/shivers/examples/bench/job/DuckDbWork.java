package io.shivers.examples.bench.job;

import com.google.common.collect.AbstractIterator;
import io.shivers.examples.bench.data.Table;
import java.math.BigDecimal;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.util.Iterator;
import java.util.List;
import java.util.Properties;
import org.apache.hadoop.fs.Path;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.util.DateTimeUtils;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/**
 * An {@code ORDER BY} in DuckDB, on as many threads as Spark has. Spark only lends the schema and
 * the ordering by which the rows are checked.
 */
record DuckDbWork(SqlWork query) implements Work {
  /** Opened once for the JVM, so that no run pays for it. */
  private static @Nullable Connection database;

  @Override
  public List<Table> tables() {
    return query.tables();
  }

  @Override
  public void run(SparkSession spark) throws SQLException {
    // DuckDB's counterpart of the noop sink: it produces every row, and hands none to Java.
    try (Statement statement = database(spark).createStatement()) {
      statement.execute("EXPLAIN ANALYZE " + query.sql());
    }
  }

  @Override
  public Digest check(SparkSession spark) throws SQLException {
    StructType schema = spark.sql(query.sql()).schema();
    Inspector<UnsafeRow> inspector = query.inspector(schema);
    try (Statement statement = database(spark).createStatement()) {
      for (Table table : tables()) {
        String files = new Path(table.path()).toUri().getPath() + "/part-*.parquet";
        statement.execute(
            "CREATE OR REPLACE VIEW %s AS FROM read_parquet('%s')"
                .formatted(table.name(), files.replace("'", "''")));
      }
      try (ResultSet result = statement.executeQuery(query.sql())) {
        return inspector.combine(
            List.of(inspector.scan(0, SqlWork.copy(rows(result, schema), schema))));
      }
    }
  }

  private static Connection database(SparkSession spark) throws SQLException {
    if (database == null) {
      Properties settings = new Properties();
      settings.setProperty("threads", String.valueOf(spark.sparkContext().defaultParallelism()));
      settings.setProperty("jdbc_stream_results", "true");
      database = DriverManager.getConnection("jdbc:duckdb:", settings);
    }
    return database;
  }

  private static Iterator<InternalRow> rows(ResultSet result, StructType schema) {
    return new AbstractIterator<>() {
      @Override
      protected @Nullable InternalRow computeNext() {
        try {
          if (!result.next()) {
            return endOfData();
          }
          Object[] values = new Object[schema.length()];
          for (int i = 0; i < values.length; i++) {
            values[i] = value(result, i + 1, schema.apply(i).dataType());
          }
          return new GenericInternalRow(values);
        } catch (SQLException e) {
          throw new IllegalStateException("cannot read DuckDB's result", e);
        }
      }
    };
  }

  /** A cell as Spark holds it. The generated tables have no nulls. */
  private static Object value(ResultSet result, int column, DataType type) throws SQLException {
    if (type.equals(DataTypes.TimestampType)) {
      LocalDateTime time = result.getObject(column, LocalDateTime.class);
      return DateTimeUtils.instantToMicros(time.toInstant(ZoneOffset.UTC));
    }
    Object value = result.getObject(column);
    if (value instanceof String text) {
      return UTF8String.fromString(text);
    }
    if (value instanceof LocalDate date) {
      return (int) date.toEpochDay();
    }
    if (value instanceof BigDecimal number && type instanceof DecimalType decimal) {
      return Decimal.apply(number, decimal.precision(), decimal.scale());
    }
    return value;
  }
}
