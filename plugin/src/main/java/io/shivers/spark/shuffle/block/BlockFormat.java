package io.shivers.spark.shuffle.block;

import io.shivers.annotation.Internal;
import java.util.zip.CRC32C;

/**
 * What one map task writes for one partition, before compression and encryption: blocks of rows,
 * and then an end mark. Such streams may be joined in any order.
 *
 * <pre>
 *   header    a varint: the number of rows, above two bits for the kind
 *   ROWS      each row after its length, as a varint
 *   COLUMNS   the length of the payload as a varint; the payload; a CRC-32C
 *   END       nothing more
 *   RUN       like COLUMNS, with a {@link RunHeader} as its payload
 * </pre>
 *
 * <p>{@link ColumnEncoder} describes the payload. A block of rows has no checksum of its own, so
 * that it is never larger than Spark's format, which has none either.
 */
@Internal
public final class BlockFormat {
  /** Kind 0 is not used, so that zeroed bytes are seen to be damage. */
  static final int ROWS = 1;

  static final int COLUMNS = 2;
  static final int END = 3;
  static final int KIND_BITS = 2;

  /** The whole header of a run: the kind END, with one row. */
  static final int RUN = 1 << KIND_BITS | END;

  /** With these limits, a block stays in cache while it is visited once for each column. */
  static final int MAX_ROWS = 2048;

  /** Only a block of one row may be larger. */
  static final int MAX_BYTES = 64 * 1024;

  private BlockFormat() {}

  static int checksum(int rows, byte[] payload, int from, int length) {
    CRC32C crc = new CRC32C();
    crc.update(payload, from, length);
    return (int) crc.getValue() ^ rows;
  }
}
