package io.shivers.spark.columnar;

import io.shivers.annotation.Internal;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.expressions.codegen.CodeGenerator;
import org.apache.spark.sql.types.CalendarIntervalType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.NullType;
import org.apache.spark.sql.types.UserDefinedType;

/**
 * How the fields of some rows lie in an {@code UnsafeRow}: a bit set of nulls, an eight-byte slot
 * for each field, and then the values that do not fit their slots, in order. The slot of such a
 * value holds its offset above its length.
 */
@Internal
public final class RowShape {
  /** The value is in its slot. */
  public static final byte WORD = 0;

  /** The value is a string, array or the like, padded with zeros to a multiple of eight bytes. */
  static final byte BYTES = 1;

  /** The value is a wide decimal or a calendar interval, and always has 16 bytes reserved. */
  static final byte RESERVED = 2;

  static final int RESERVED_BYTES = 16;

  private final int fields;

  /** The length of the bit set and the slots. */
  final int fixedBytes;

  /** The offsets of the words that point nowhere: the bit set, and the slots of kind WORD. */
  final int[] wordOffsets;

  /** The offsets of the other slots, and whether each is of kind RESERVED. */
  final int[] pointerOffsets;

  final boolean[] isReserved;

  /** Takes what {@link #kindsOf} has returned. */
  public RowShape(byte[] kinds) {
    int nullWords = UnsafeRow.calculateBitSetWidthInBytes(kinds.length) / Long.BYTES;
    int words = nullWords + kinds.length;
    int pointers = 0;
    for (byte kind : kinds) {
      pointers += kind == WORD ? 0 : 1;
    }
    this.fields = kinds.length;
    this.fixedBytes = words * Long.BYTES;
    this.wordOffsets = new int[words - pointers];
    this.pointerOffsets = new int[pointers];
    this.isReserved = new boolean[pointerOffsets.length];
    for (int word = 0, pointer = 0; word < words; word++) {
      if (word < nullWords || kinds[word - nullWords] == WORD) {
        wordOffsets[word - pointer] = word * Long.BYTES;
      } else {
        isReserved[pointer] = kinds[word - nullWords] == RESERVED;
        pointerOffsets[pointer++] = word * Long.BYTES;
      }
    }
  }

  public int fields() {
    return fields;
  }

  /**
   * Returns each field's kind. A wrong kind, as for a type that is new in Spark, only costs space:
   * the encoder checks every row, and sends a row group that does not fit the shape as plain rows.
   */
  public static byte[] kindsOf(List<DataType> types) {
    byte[] kinds = new byte[types.size()];
    for (int i = 0; i < kinds.length; i++) {
      kinds[i] = kindOf(types.get(i));
    }
    return kinds;
  }

  private static byte kindOf(DataType type) {
    if (type instanceof UserDefinedType<?> user) {
      return kindOf(user.sqlType());
    }
    if (type instanceof DecimalType decimal) {
      return decimal.precision() <= Decimal.MAX_LONG_DIGITS() ? WORD : RESERVED;
    }
    if (type instanceof CalendarIntervalType) {
      return RESERVED;
    }
    return type instanceof NullType || CodeGenerator.isPrimitiveType(type) ? WORD : BYTES;
  }

  /** Returns how many bytes of a value are stored, given its code as for {@link #space}. */
  static int storedLength(int lengthCode, boolean reserved) {
    return reserved ? space(lengthCode, true) : Math.max(0, lengthCode - 1);
  }

  /** Returns the space that a value takes, given its length plus one, or 0 for an empty slot. */
  static int space(int lengthCode, boolean reserved) {
    if (reserved) {
      return lengthCode == 0 ? 0 : RESERVED_BYTES;
    }
    return (lengthCode + Long.BYTES - 2) & -Long.BYTES;
  }
}
