package io.shivers.examples.etl;

import static org.apache.spark.sql.functions.abs;
import static org.apache.spark.sql.functions.coalesce;
import static org.apache.spark.sql.functions.concat;
import static org.apache.spark.sql.functions.lit;
import static org.apache.spark.sql.functions.raise_error;
import static org.apache.spark.sql.functions.timestamp_micros;
import static org.apache.spark.sql.functions.unix_micros;
import static org.apache.spark.sql.functions.when;

import io.shivers.examples.table.ColumnNames;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.TimestampType;

/** Reads the column that orders a log. A cell that cannot be placed in time fails the job. */
final class Times {
  /** As seconds this is the year 5138, and as milliseconds 1973. */
  private static final long FIRST_MILLISECOND = 100_000_000_000L;

  private static final String NUMBER = "decimal(38,9)";

  private Times() {}

  /** From a timestamp, ISO 8601 text, or seconds or milliseconds since 1970. */
  static Column timestamp(Dataset<Row> log, String name) {
    Column cell = ColumnNames.column(log, name);
    Column invalid = invalid(cell, name, "a time such as 2025-01-31T09:30:00Z, or Unix time");
    if (ColumnNames.typeOf(log, cell) instanceof TimestampType) {
      return coalesce(cell, invalid);
    }
    Column text = cell.cast(DataTypes.StringType);
    Column number = text.try_cast(NUMBER);
    Column micros =
        when(abs(number).lt(FIRST_MILLISECOND), number.multiply(1_000_000))
            .when(abs(number).lt(FIRST_MILLISECOND * 1_000), number.multiply(1_000));
    return coalesce(timestamp_micros(micros.cast(DataTypes.LongType)), iso(text), invalid);
  }

  /** Something that grows with time: a sequence number, a timestamp, or either as text. */
  static Column version(Dataset<Row> log, String name) {
    Column cell = ColumnNames.column(log, name);
    Column invalid = invalid(cell, name, "a number, or a time such as 2025-01-31T09:30:00Z");
    return ColumnNames.typeOf(log, cell) instanceof StringType
        ? coalesce(cell.try_cast(NUMBER), unix_micros(iso(cell)).cast(NUMBER), invalid)
        : coalesce(cell, invalid);
  }

  /** Spark's cast alone would also put a bare 09:30 on whatever day the job runs. */
  private static Column iso(Column text) {
    return when(text.rlike("^\\s*\\d{4}-"), text.try_cast(DataTypes.TimestampType));
  }

  private static Column invalid(Column cell, String name, String expected) {
    Column text = coalesce(cell.cast(DataTypes.StringType), lit(""));
    return raise_error(concat(lit(name + " holds \""), text, lit("\"; it must be " + expected)));
  }
}
