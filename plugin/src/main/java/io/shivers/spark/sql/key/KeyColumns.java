package io.shivers.spark.sql.key;

import io.shivers.external.binary.BinarySelection;

/** The encodings of SQL values as digits that sort in Spark's order. */
final class KeyColumns {
  private KeyColumns() {}

  /**
   * 0 for a null and 1 for a value. It is a separate column, so that null cannot collide with any
   * value.
   */
  record Presence(RowField field) implements KeyColumn {
    @Override
    public boolean read(BinarySelection rows, int depth, long[] digits) {
      field.readPresence(rows, digits);
      return false;
    }
  }

  /** Anything stored as a signed integer. */
  record Integers(RowField field, int bits) implements KeyColumn {
    @Override
    public boolean read(BinarySelection rows, int depth, long[] digits) {
      field.readIntegers(rows, bits, digits);
      return false;
    }
  }

  /** Floating-point numbers. As in Spark, -0.0 equals 0.0, and all NaNs are equal and sort last. */
  record Floats(RowField field, int bits) implements KeyColumn {
    @Override
    public boolean read(BinarySelection rows, int depth, long[] digits) {
      field.readIntegers(rows, bits, digits);
      long magnitudeMask = -1L >>> (Long.SIZE - bits + 1);
      long infinity =
          bits == Float.SIZE
              ? Float.floatToIntBits(Float.POSITIVE_INFINITY)
              : Double.doubleToLongBits(Double.POSITIVE_INFINITY);
      for (int i = 0; i < rows.size(); i++) {
        long magnitude = digits[i] & magnitudeMask;
        long sign = digits[i] >> 63;
        digits[i] = magnitude > infinity ? infinity + 1 : (magnitude ^ sign) - sign;
      }
      return false;
    }
  }

  /** The unsigned bytes of a string or binary value, padded with zeros. {@link Length} follows. */
  record Content(RowField field) implements KeyColumn {
    @Override
    public boolean read(BinarySelection rows, int depth, long[] digits) {
      field.readSlots(rows, digits);
      int count = rows.size();
      long skipped = (long) depth * Long.BYTES;
      // Past the end of a string, read offset 0 of the row to stay in bounds. The second loop masks
      // those bytes out.
      long[] words = rows.scratch();
      for (int i = 0; i < count; i++) {
        long goesOn = (skipped - RowField.length(digits[i])) >> 63;
        words[i] = (RowField.distance(digits[i]) + skipped) & goesOn;
      }
      rows.readLongsAt(words);
      long anyLonger = 0;
      for (int i = 0; i < count; i++) {
        long left = RowField.length(digits[i]) - skipped;
        long beyond = Long.BYTES - left;
        // Branch-free: x >> 63 is all ones if x is negative, and otherwise 0.
        long paddingBits = (beyond & ~(beyond >> 63)) * Byte.SIZE;
        long hasBytes = -left >> 63;
        long kept = (-1L << paddingBits) & hasBytes;
        digits[i] = (RowField.bigEndian(words[i]) & kept) ^ Long.MIN_VALUE;
        anyLonger |= beyond;
      }
      return anyLonger < 0;
    }

    @Override
    public boolean isText() {
      return true;
    }
  }

  /** The length of a string, which distinguishes trailing zero bytes from padding. */
  record Length(RowField field) implements KeyColumn {
    @Override
    public boolean read(BinarySelection rows, int depth, long[] digits) {
      field.readSlots(rows, digits);
      for (int i = 0; i < rows.size(); i++) {
        digits[i] = RowField.length(digits[i]);
      }
      return false;
    }
  }

  /**
   * A decimal of precision above 18, stored as up to 16 big-endian bytes. Most such values still
   * fit in a long, so the first digit is the value clamped to a long. Only values at either limit
   * have two more digits: their high and low 64 bits.
   */
  record WideDecimal(RowField field) implements KeyColumn {
    @Override
    public boolean read(BinarySelection rows, int depth, long[] digits) {
      field.readSlots(rows, digits);
      boolean anyAtLimit = false;
      for (int i = 0; i < rows.size(); i++) {
        int length = RowField.length(digits[i]);
        long offset = rows.offset(i) + RowField.distance(digits[i]);
        long high = 0;
        long low = 0;
        if (length > Long.BYTES) {
          high = signedPrefix(RowField.bigEndianWord(rows.base(i), offset), length - Long.BYTES);
          low = RowField.bigEndianWord(rows.base(i), offset + length - Long.BYTES);
        } else if (length > 0) {
          low = signedPrefix(RowField.bigEndianWord(rows.base(i), offset), length);
          high = low >> 63;
        }
        long clamped = clampToLong(high, low);
        boolean atLimit = clamped == Long.MIN_VALUE || clamped == Long.MAX_VALUE;
        anyAtLimit |= atLimit;
        if (depth == 0) {
          digits[i] = clamped;
        } else if (atLimit) {
          digits[i] = depth == 1 ? high : low ^ Long.MIN_VALUE;
        } else {
          digits[i] = 0;
        }
      }
      return anyAtLimit && depth < 2;
    }

    private static long clampToLong(long high, long low) {
      if (high == low >> 63) {
        return low;
      }
      return high < 0 ? Long.MIN_VALUE : Long.MAX_VALUE;
    }

    private static long signedPrefix(long word, int bytes) {
      return word >> (Long.SIZE - bytes * Byte.SIZE);
    }
  }

  /** A column of the struct in a field, which is itself an unsafe row. */
  static final class InStruct implements KeyColumn {
    private final RowField field;
    private final KeyColumn inner;
    private final BinarySelection structs;
    private final long[] innerDigits;

    /**
     * The columns of one struct may share {@code structs} and {@code innerDigits}, since they are
     * read one at a time.
     */
    InStruct(RowField field, KeyColumn inner, BinarySelection structs, long[] innerDigits) {
      this.field = field;
      this.inner = inner;
      this.structs = structs;
      this.innerDigits = innerDigits;
    }

    @Override
    public boolean read(BinarySelection rows, int depth, long[] digits) {
      field.readSlots(rows, digits);
      structs.clearFor(rows);
      for (int i = 0; i < rows.size(); i++) {
        if (digits[i] != 0) {
          structs.addInner(rows, i, RowField.distance(digits[i]));
        }
      }
      boolean continues = inner.read(structs, depth, innerDigits);
      for (int i = 0, next = 0; i < rows.size(); i++) {
        digits[i] = digits[i] != 0 ? innerDigits[next++] : 0;
      }
      return continues;
    }

    @Override
    public boolean isText() {
      return inner.isText();
    }
  }
}
