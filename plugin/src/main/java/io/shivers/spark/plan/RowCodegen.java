package io.shivers.spark.plan;

import io.shivers.annotation.Internal;
import io.shivers.external.binary.Bytes;
import io.shivers.spark.sql.key.KeyTypes;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.codegen.CodeGenerator;
import org.apache.spark.sql.catalyst.expressions.codegen.CodegenContext;
import org.apache.spark.sql.catalyst.expressions.codegen.ExprCode;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.unsafe.Platform;
import org.apache.spark.unsafe.array.ByteArrayMethods;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/**
 * Generates code that builds an unsafe row where it is to be stored, with the bytes that Spark's
 * {@code UnsafeRowWriter} would give it. That saves a copy, and the writer's checks for each field.
 */
@Internal
public final class RowCodegen {
  private static final String CLASS = RowCodegen.class.getName();
  private static final long MAX_ROW_BYTES = ByteArrayMethods.MAX_ROUNDED_ARRAY_LENGTH;

  private RowCodegen() {}

  /** Returns whether the nulls fit one word, and each field is in its slot or is a string. */
  static boolean supports(List<Attribute> fields) {
    return !fields.isEmpty()
        && fields.size() <= Long.SIZE
        && fields.stream()
            .map(Attribute::dataType)
            .allMatch(type -> KeyTypes.fitsSlot(type) || type instanceof StringType);
  }

  /**
   * Returns the code that writes one row, whose columns have been evaluated.
   *
   * @param target has the methods {@code long append(int length)} and {@code Object base()}
   */
  public static String write(
      CodegenContext code, List<Attribute> fields, List<ExprCode> columns, String target) {
    String base = code.freshName("base");
    String start = code.freshName("start");
    String nulls = code.freshName("nulls");
    String end = code.freshName("end");
    int fixedBytes = Long.BYTES * (1 + fields.size());
    StringBuilder length = new StringBuilder(fixedBytes + "L");
    StringBuilder writes = new StringBuilder();
    for (int i = 0; i < fields.size(); i++) {
      DataType type = fields.get(i).dataType();
      String value = columns.get(i).value().code();
      String isNull = fields.get(i).nullable() ? columns.get(i).isNull().code() : "false";
      String slot = "%s, %s + %s".formatted(base, start, Long.BYTES * (1 + i));
      String write;
      if (type instanceof StringType) {
        value = "(UTF8String) " + value;
        length.append(" + (%s ? 0L : %s.space(%s))".formatted(isNull, CLASS, value));
        write =
            "%1$s = %2$s.putString(%3$s, %4$s, %1$s, %5$s);"
                .formatted(end, CLASS, slot, start, value);
      } else if (type instanceof DecimalType decimal) {
        value = "((Decimal) %s)".formatted(value);
        // Spark writes a null here even if the column is declared to have none.
        isNull +=
            " || %1$s == null || !%1$s.changePrecision(%2$s, %3$s)"
                .formatted(value, decimal.precision(), decimal.scale());
        write = "Platform.putLong(%s, %s.toUnscaledLong());".formatted(slot, value);
      } else {
        write =
            "Platform.put%s(%s, (%s) (%s));"
                .formatted(
                    CodeGenerator.primitiveTypeName(type),
                    slot,
                    CodeGenerator.javaType(type),
                    value);
      }
      writes.append(
          "Platform.putLong(%s, 0L);\nif (%s) { %s |= 1L << %s; } else { %s }\n"
              .formatted(slot, isNull, nulls, i, write));
    }
    return """
        long %2$s = %5$s.append(%6$s.checkLength(%7$s));
        Object %1$s = %5$s.base();
        long %3$s = 0L;
        long %4$s = %8$s;
        %9$s
        Platform.putLong(%1$s, %2$s, %3$s);
        """
        .formatted(base, start, nulls, end, target, CLASS, length, fixedBytes, writes);
  }

  // Generated code calls the rest.

  /** Returns the bytes that a string takes in a row, with its padding. */
  public static long space(UTF8String value) {
    return (value.numBytes() + (Long.BYTES - 1L)) & -Long.BYTES;
  }

  /** Returns a row's length as an int. */
  public static int checkLength(long length) {
    if (length > MAX_ROW_BYTES) {
      throw new IllegalArgumentException(
          "Cannot build a row of " + length + " bytes: the limit is 2 GB. Split its values.");
    }
    return (int) length;
  }

  /** Writes a string {@code end} bytes into a row, and returns where the next one goes. */
  public static long putString(
      @Nullable Object base, long slot, long row, long end, UTF8String value) {
    long space = space(value);
    Platform.putLong(base, slot, end << Integer.SIZE | value.numBytes());
    if (space > 0) {
      Platform.putLong(base, row + end + space - Long.BYTES, 0);
      Bytes.copy(value.getBaseObject(), value.getBaseOffset(), base, row + end, value.numBytes());
    }
    return end + space;
  }
}
