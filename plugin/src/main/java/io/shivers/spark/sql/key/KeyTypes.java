package io.shivers.spark.sql.key;

import io.shivers.annotation.Internal;
import io.shivers.external.binary.BinarySelection;
import io.shivers.sort.key.SortKeys;
import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.codegen.CodeGenerator;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.BooleanType;
import org.apache.spark.sql.types.ByteType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DateType;
import org.apache.spark.sql.types.DayTimeIntervalType;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.FloatType;
import org.apache.spark.sql.types.IntegerType;
import org.apache.spark.sql.types.LongType;
import org.apache.spark.sql.types.NullType;
import org.apache.spark.sql.types.ShortType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.types.TimestampNTZType;
import org.apache.spark.sql.types.TimestampType;
import org.apache.spark.sql.types.YearMonthIntervalType;

/** Chooses the key columns for each SQL type. A type that is not listed here has no encoding. */
@Internal
public final class KeyTypes {
  /** Named rather than imported, since only Spark 4.1 and later have it. */
  private static final String TIME_TYPE = "org.apache.spark.sql.types.TimeType";

  private KeyTypes() {}

  /**
   * Adds the columns that order a field's non-null values, as far as they can be encoded.
   *
   * @return whether they order the values completely
   */
  static boolean addColumns(DataType type, RowField field, List<KeyColumn> columns) {
    int bits = integerBits(type);
    if (bits > 0) {
      columns.add(new KeyColumns.Integers(field, bits));
    } else if (type instanceof FloatType || type instanceof DoubleType) {
      columns.add(new KeyColumns.Floats(field, type.defaultSize() * Byte.SIZE));
    } else if (type instanceof DecimalType) {
      columns.add(new KeyColumns.WideDecimal(field));
    } else if (type instanceof BinaryType
        || (type instanceof StringType string && Collations.ordersByBytes(string))) {
      columns.add(new KeyColumns.Content(field));
      columns.add(new KeyColumns.Length(field));
    } else if (type instanceof StructType struct) {
      return addStructColumns(struct, field, columns);
    } else {
      return type instanceof NullType;
    }
    return true;
  }

  /** Returns whether digits order the values of a type completely. */
  public static boolean hasCompleteDigits(DataType type) {
    return addColumns(type, new RowField(0, 1), new ArrayList<>());
  }

  /** A struct orders by its fields in turn, each ascending with nulls first. */
  private static boolean addStructColumns(
      StructType struct, RowField field, List<KeyColumn> columns) {
    StructField[] members = struct.fields();
    List<KeyColumn> inner = new ArrayList<>();
    boolean complete = true;
    for (int i = 0; i < members.length && complete; i++) {
      RowField member = new RowField(i, members.length);
      inner.add(new KeyColumns.Presence(member));
      complete = addColumns(members[i].dataType(), member, inner);
    }
    BinarySelection structs = new BinarySelection();
    long[] digits = new long[SortKeys.MAX_SELECTED];
    inner.forEach(column -> columns.add(new KeyColumns.InStruct(field, column, structs, digits)));
    return complete;
  }

  /** Returns the width of the signed integer that a type is stored and ordered as, or 0. */
  private static int integerBits(DataType type) {
    if (type instanceof BooleanType || type instanceof ByteType) {
      return Byte.SIZE;
    }
    if (type instanceof ShortType) {
      return Short.SIZE;
    }
    if (type instanceof IntegerType
        || type instanceof DateType
        || type instanceof YearMonthIntervalType) {
      return Integer.SIZE;
    }
    boolean isLong =
        type instanceof LongType
            || type instanceof TimestampType
            || type instanceof TimestampNTZType
            || type instanceof DayTimeIntervalType
            || type.getClass().getName().equals(TIME_TYPE)
            || isLongDecimal(type);
    return isLong ? Long.SIZE : 0;
  }

  /** Returns whether a row holds a value of this type in the field's slot. */
  public static boolean fitsSlot(DataType type) {
    return CodeGenerator.isPrimitiveType(type) || isLongDecimal(type);
  }

  private static boolean isLongDecimal(DataType type) {
    return type instanceof DecimalType decimal && decimal.precision() <= Decimal.MAX_LONG_DIGITS();
  }
}
