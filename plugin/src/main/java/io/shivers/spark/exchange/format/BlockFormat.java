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
 * <p>A block is a series of items. Each starts with a varint tag: a number, above two bits for the
 * kind.
 *
 * <pre>
 *   kind      number                  then
 *   ROW       the row's length        the row
 *   COLUMNS   0                       one of the {@link ColumnFrames}
 *   END       the rows in the block   nothing: the block ends
 * </pre>
 *
 * <p>Plain rows have no checksum and no header for their group. So they are never longer than in
 * Spark's format, and a codec finds the same repeats in them.
 */
@Internal
public final class BlockFormat {
  /** Kind 0 is not used, so that zeroed bytes are seen to be damage. */
  static final int ROW = 1;

  static final int COLUMNS = 2;
  static final int END = 3;
  static final int KIND_BITS = 2;

  private BlockFormat() {}

  /** Appends a group as plain rows. */
  public static void writeRows(RowGroup rows, ByteCursor out) {
    out.ensure(rows.size() * ByteCursor.MAX_VARINT_BYTES + rows.bytes());
    for (int row = 0; row < rows.size(); row++) {
      out.writeVarint((long) rows.length(row) << KIND_BITS | ROW);
      rows.copy(row, out);
    }
  }

  /** Appends what comes before the bytes of one plain row. */
  public static void startRow(int length, ByteCursor out) {
    writeTag(ROW, length, out);
  }

  /** Appends a frame of columns. */
  public static void writeColumns(ByteCursor frame, ByteCursor out) {
    writeTag(COLUMNS, 0, out);
    out.write(frame.array(), Platform.BYTE_ARRAY_OFFSET, frame.length());
  }

  /** Appends the end of a block that has this many rows. */
  public static void writeEnd(long rows, ByteCursor out) {
    writeTag(END, rows, out);
  }

  private static void writeTag(int kind, long number, ByteCursor out) {
    out.ensure(2 * ByteCursor.MAX_VARINT_BYTES);
    out.writeVarint(number << KIND_BITS | kind);
  }
}
