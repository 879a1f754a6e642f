package io.shivers.spark.sql.key;

import io.shivers.external.binary.BinarySelection;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.unsafe.Platform;
import org.jspecify.annotations.Nullable;

/**
 * Reads one field of many {@code UnsafeRow}s. Such a row is a null bit set, then an eight-byte slot
 * for each field, then the variable-length values, each padded to a multiple of eight bytes. The
 * slot of a variable-length value has its offset within the row in the high 32 bits, and its length
 * in the low 32.
 */
final class RowField {
  private static final boolean LITTLE_ENDIAN = ByteOrder.nativeOrder() == ByteOrder.LITTLE_ENDIAN;

  private final int nullWordOffset;
  private final int nullBit;
  private final int slotOffset;

  RowField(int ordinal, int fieldCount) {
    this.nullWordOffset = ordinal / Long.SIZE * Long.BYTES;
    this.nullBit = ordinal % Long.SIZE;
    this.slotOffset = UnsafeRow.calculateBitSetWidthInBytes(fieldCount) + ordinal * Long.BYTES;
  }

  /** Stores 0 for each null and 1 for each value. */
  void readPresence(BinarySelection rows, long[] flags) {
    if (!hasNulls(rows)) {
      Arrays.fill(flags, 0, rows.size(), 1);
      return;
    }
    rows.readLongs(nullWordOffset, flags);
    for (int i = 0, count = rows.size(); i < count; i++) {
      flags[i] = ~flags[i] >>> nullBit & 1;
    }
  }

  /** Stores each row's slot, or 0 for a null. Overwrites the rows' scratch space. */
  void readSlots(BinarySelection rows, long[] slots) {
    rows.readLongs(slotOffset, slots);
    if (hasNulls(rows)) {
      long[] present = rows.scratch();
      readPresence(rows, present);
      for (int i = 0, count = rows.size(); i < count; i++) {
        slots[i] &= -present[i];
      }
    }
  }

  private boolean hasNulls(BinarySelection rows) {
    return (rows.setInAny(nullWordOffset) >>> nullBit & 1) != 0;
  }

  /** Stores each row's signed integer of {@code bits}, or 0 for a null. */
  void readIntegers(BinarySelection rows, int bits, long[] values) {
    readSlots(rows, values);
    int unused = Long.SIZE - bits;
    if (unused == 0) {
      return;
    }
    int toTop = LITTLE_ENDIAN ? unused : 0;
    for (int i = 0, count = rows.size(); i < count; i++) {
      values[i] = values[i] << toTop >> unused;
    }
  }

  static int length(long slot) {
    return (int) slot;
  }

  static long distance(long slot) {
    return slot >>> Integer.SIZE;
  }

  /** Returns the eight bytes at {@code base} and {@code offset} as a big-endian long. */
  static long bigEndianWord(@Nullable Object base, long offset) {
    return bigEndian(Platform.getLong(base, offset));
  }

  /** Reorders eight bytes from memory, so that the first is the most significant. */
  static long bigEndian(long word) {
    return LITTLE_ENDIAN ? Long.reverseBytes(word) : word;
  }
}
