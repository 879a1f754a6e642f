package io.shivers.spark.exchange.format;

import io.shivers.annotation.Internal;
import io.shivers.spark.columnar.ByteCursor;
import io.shivers.spark.columnar.ColumnFrames;
import io.shivers.spark.columnar.RowGroup;
import org.apache.spark.unsafe.Platform;

/**
 * A shuffle block, which is what one map task writes for one partition, before compression and
 * encryption. Blocks may be joined in any order.
 *
 * <p>A block is a series of items, told apart by their first byte:
 *
 * <pre>
 *   0x00 to 0x7F   a plain row after its length, as four bytes with this one the highest
 *   0x80           one of the {@link ColumnFrames} follows
 *   0x81 to 0xFE   the block ends, and had 1 to 126 rows
 *   0xFF           the block ends, and a varint with the number of its rows follows
 * </pre>
 *
 * <p>Plain rows are Spark's own bytes, so a codec makes of them exactly what it does on stock
 * Spark.
 */
@Internal
public final class BlockFormat {
  static final int COLUMNS = 0x80;
  static final int LONG_END = 0xFF;

  private BlockFormat() {}

  /** Appends a group as plain rows. */
  public static void writeRows(RowGroup rows, ByteCursor out) {
    out.ensure(rows.size() * Integer.BYTES + rows.bytes());
    for (int row = 0; row < rows.size(); row++) {
      startRow(rows.length(row), out);
      rows.copy(row, out);
    }
  }

  /** Appends what comes before the bytes of one plain row. */
  public static void startRow(int length, ByteCursor out) {
    out.writeInt(Integer.reverseBytes(length));
  }

  /** Appends a frame of columns. */
  public static void writeColumns(ByteCursor frame, ByteCursor out) {
    out.ensure(1);
    out.writeByte(COLUMNS);
    out.write(frame.array(), Platform.BYTE_ARRAY_OFFSET, frame.length());
  }

  /** Appends the end of a block, which has at least one row. */
  public static void writeEnd(long rows, ByteCursor out) {
    assert rows > 0;
    out.ensure(1 + ByteCursor.MAX_VARINT_BYTES);
    out.writeByte((int) Math.min(COLUMNS + rows, LONG_END));
    if (COLUMNS + rows >= LONG_END) {
      out.writeVarint(rows);
    }
  }
}
