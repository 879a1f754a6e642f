package io.shivers.spark.compare;

import io.shivers.spark.columnar.RowShape;
import java.util.List;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.expressions.XXH64;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.FloatType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** Hashes each field of a row by its bits, so that -0.0 is not 0.0 and no collation applies. */
final class RowHasher {
  private static final long NULL_HASH = 0x9E3779B97F4A7C15L;

  private final UnsafeProjection toUnsafe;
  private final int returnedFields;
  private final List<DataType> types;
  private final byte[] kinds;
  private final long[] hashes;
  private UnsafeRow row = new UnsafeRow(0);

  /** The hash of a whole row covers its first {@code returnedFields}. */
  RowHasher(StructType schema, int returnedFields) {
    this.returnedFields = returnedFields;
    this.types = Stream.of(schema.fields()).map(StructField::dataType).toList();
    this.toUnsafe = UnsafeProjection.create(schema);
    this.kinds = RowShape.kindsOf(types);
    this.hashes = new long[kinds.length];
  }

  /** Takes the next row, and returns the hash of all of it. */
  long hash(InternalRow next) {
    row = toUnsafe.apply(next);
    long whole = 0;
    for (int field = 0; field < hashes.length; field++) {
      hashes[field] = row.isNullAt(field) ? NULL_HASH : hashOfValue(field);
      whole = field < returnedFields ? XXH64.hashLong(hashes[field], whole) : whole;
    }
    return whole;
  }

  private long hashOfValue(int field) {
    long slot = row.getLong(field);
    return kinds[field] == RowShape.WORD
        ? XXH64.hashLong(slot, 0)
        : XXH64.hashUnsafeBytes(
            row.getBaseObject(), row.getBaseOffset() + (slot >>> Integer.SIZE), (int) slot, 0);
  }

  /** Returns the hash of one field of the last row. */
  long hashOf(int field) {
    return hashes[field];
  }

  /** Returns the absolute value of a field that is a finite float or double, and otherwise 0. */
  double magnitudeOf(int field) {
    DataType type = types.get(field);
    double value =
        type instanceof DoubleType
            ? row.getDouble(field)
            : type instanceof FloatType ? row.getFloat(field) : 0;
    return row.isNullAt(field) || !Double.isFinite(value) ? 0 : Math.abs(value);
  }

  /** Returns the last row, which the next one overwrites. */
  UnsafeRow row() {
    return row;
  }
}
