package io.shivers.spark.columnar;

import io.shivers.annotation.Internal;
import io.shivers.spark.batch.RowBatch;
import java.io.IOException;
import java.io.InputStream;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * Writes and reads a row group as one frame of columns:
 *
 * <pre>
 *   | rows: 2 bytes | payload length: 2 bytes | payload | CRC-32C of all before it: 4 bytes |
 * </pre>
 *
 * <p>{@link ColumnEncoder} describes the payload. Rows come back byte for byte.
 */
@Internal
public final class ColumnFrames {
  /** Fewer rows do not repay the header that each column has. */
  private static final int MIN_ROWS = 4;

  private static final int HEADER_BYTES = 4;
  private static final int CHECKSUM_BYTES = 4;
  private static final int SHORT_MASK = 0xFFFF;

  private final RowShape shape;
  private final ByteCursor frame = new ByteCursor();

  /** Made on first use, since most small tasks need neither. */
  private @Nullable ColumnEncoder encoder;

  private @Nullable ColumnDecoder decoder;

  /** Creates a writer and reader for rows of one shape. */
  public ColumnFrames(RowShape shape) {
    this.shape = shape;
  }

  /**
   * Returns the frame of a row group, which is valid until the next call. Returns null if the frame
   * would not save an eighth of the rows' bytes, or if a row is not laid out as its shape says.
   */
  public @Nullable ByteCursor encode(RowGroup rows) {
    if (rows.size() < MIN_ROWS || rows.bytes() > RowGroup.MAX_BYTES) {
      return null;
    }
    if (encoder == null) {
      encoder = new ColumnEncoder(shape);
    }
    frame.position = 0;
    frame.writeInt(0);
    if (!encoder.encode(rows, frame)
        || frame.position + CHECKSUM_BYTES >= rows.bytes() - rows.bytes() / 8) {
      return null;
    }
    int end = frame.position;
    assert end - HEADER_BYTES <= SHORT_MASK && rows.size() <= SHORT_MASK;
    long header = Integer.toUnsignedLong((end - HEADER_BYTES) << Short.SIZE | rows.size());
    ByteCursor.put(frame.array, 0, ByteCursor.get(frame.array, 0) | header);
    frame.writeInt(checksum(end));
    return frame;
  }

  /** Reads a frame into a batch. Returns false if the frame is damaged or cut short. */
  public boolean decode(InputStream in, RowBatch batch) throws IOException {
    frame.position = 0;
    if (!frame.readFrom(in, HEADER_BYTES)) {
      return false;
    }
    int header = (int) ByteCursor.get(frame.array, 0);
    int end = HEADER_BYTES + (header >>> Short.SIZE);
    if (!frame.readFrom(in, end - HEADER_BYTES + CHECKSUM_BYTES)
        || (int) ByteCursor.get(frame.array, end) != checksum(end)) {
      return false;
    }
    if (decoder == null) {
      decoder = new ColumnDecoder(shape);
    }
    frame.position = HEADER_BYTES;
    decoder.decode(frame, header & SHORT_MASK, batch);
    return true;
  }

  private int checksum(int length) {
    CRC32C crc = new CRC32C();
    crc.update(frame.array, 0, length);
    return (int) crc.getValue();
  }
}
