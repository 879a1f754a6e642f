package io.shivers.spark.batch;

import io.shivers.annotation.Internal;
import io.shivers.external.binary.Bytes;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.unsafe.Platform;

/** A copy of one row at a time, in an array that is reused. */
@Internal
public final class RowCopy {
  /** An array above this size is not kept for rows that are far smaller. */
  private static final int KEPT_BYTES = 1024;

  private final UnsafeRow row;
  private byte[] data = {};

  /** Creates a holder for rows that have this many fields. */
  public RowCopy(int fields) {
    this.row = new UnsafeRow(fields);
  }

  /** Replaces the copy. */
  public void set(UnsafeRow source) {
    int length = source.getSizeInBytes();
    if (length > data.length || data.length > Math.max(KEPT_BYTES, 4L * length)) {
      data = new byte[Math.max(length, Math.min(KEPT_BYTES, length + length / 2))];
      row.pointTo(data, length);
    }
    row.setTotalSize(length);
    Bytes.copy(
        source.getBaseObject(), source.getBaseOffset(), data, Platform.BYTE_ARRAY_OFFSET, length);
  }

  public UnsafeRow get() {
    return row;
  }
}
