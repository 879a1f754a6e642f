package io.shivers.spark.shuffle.block;

import io.shivers.annotation.Internal;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import org.jspecify.annotations.Nullable;

/** Reads the blocks of a reduce task's streams, one stream after another. */
@Internal
public final class BlockInput {
  private static final int BUFFER_BYTES = 8192;

  private final ColumnDecoder columns;
  private final RowBlock block = new RowBlock();
  private final BlockBytes payload = new BlockBytes();
  private final byte[] buffer = new byte[BUFFER_BYTES];

  private InputStream in = InputStream.nullInputStream();
  private int next;
  private int filled;

  /** The header of the next block, or 0 if it has not been read. */
  private int header;

  /** Whether the last header was an end mark. A stream may end only there. */
  private boolean mayEnd;

  /** The run that the last header was in, and how many of its rows have not been read. */
  private @Nullable RunHeader run;

  private int rowsLeftInRun;

  /** The rows of the current block, and the length of their columns, or 0 if they have none. */
  private int rowCount;

  private int columnBytes;

  /** Creates a reader of rows of one shape. */
  public BlockInput(RowShape shape) {
    this.columns = new ColumnDecoder(shape);
  }

  /** Starts on a stream, which is what one or more map tasks wrote for one or more partitions. */
  public void open(InputStream stream) {
    in = stream;
    next = 0;
    filled = 0;
    header = 0;
    mayEnd = false;
    rowsLeftInRun = 0;
  }

  /** Returns whether the stream has another block. The last block stays valid. */
  public boolean hasNext() throws IOException {
    while (header == 0) {
      if (mayEnd && next == filled && !fill()) {
        return false;
      }
      header = readVarint();
      mayEnd = header == BlockFormat.END;
      int kind = header & ((1 << BlockFormat.KIND_BITS) - 1);
      int rows = header >>> BlockFormat.KIND_BITS;
      if (rowsLeftInRun > 0 && (kind == BlockFormat.END || rows > rowsLeftInRun)) {
        throw corrupt("a sorted run in it has the wrong length");
      }
      if (mayEnd) {
        header = 0;
      } else if (header == BlockFormat.RUN) {
        readPayload(rows);
        run = RunHeader.readFrom(payload);
        rowsLeftInRun = run.rows();
        header = 0;
      } else if ((kind != BlockFormat.ROWS && kind != BlockFormat.COLUMNS)
          || rows < 1
          || rows > BlockFormat.MAX_ROWS) {
        throw corrupt("it has the header " + header);
      }
    }
    return true;
  }

  /** Reads the block that {@link #hasNext} has found, over the last one, and decodes it. */
  public RowBlock next() throws IOException {
    advance();
    return decode();
  }

  /** Reads the block that {@link #hasNext} has found, over the last one. */
  void advance() throws IOException {
    rowCount = header >>> BlockFormat.KIND_BITS;
    boolean hasColumns = header == (rowCount << BlockFormat.KIND_BITS | BlockFormat.COLUMNS);
    header = 0;
    run = rowsLeftInRun > 0 ? run : null;
    rowsLeftInRun = Math.max(0, rowsLeftInRun - rowCount);
    columnBytes = hasColumns ? readPayload(rowCount) : 0;
    if (!hasColumns) {
      readRows(rowCount);
    }
  }

  /** Returns the rows of the current block. */
  RowBlock decode() {
    if (columnBytes > 0) {
      payload.position = 0;
      columns.decode(payload, rowCount, block);
    }
    return block;
  }

  int rowCount() {
    return rowCount;
  }

  /** Returns the length of the current block's {@link #columns}, or 0 if it has plain rows. */
  int columnBytes() {
    return columnBytes;
  }

  byte[] columns() {
    return payload.array;
  }

  /** Returns the run that the current block is part of. Ask before the next {@link #hasNext}. */
  @Nullable RunHeader run() {
    return run;
  }

  private void readRows(int rows) throws IOException {
    block.clear(rows);
    for (int row = 0; row < rows; row++) {
      int length = readVarint();
      if (rows > 1 && length > BlockFormat.MAX_BYTES - block.bytes) {
        throw corrupt("it has a row of length " + length);
      }
      int start = block.append(length);
      readFully(block.data, start, length);
    }
  }

  private int readPayload(int rows) throws IOException {
    int length = readVarint();
    if (length > BlockFormat.MAX_BYTES) {
      throw corrupt("it has columns of length " + length);
    }
    payload.position = 0;
    payload.ensure(length + Integer.BYTES);
    readFully(payload.array, 0, length + Integer.BYTES);
    if ((int) BlockBytes.get(payload.array, length)
        != BlockFormat.checksum(rows, payload.array, 0, length)) {
      throw corrupt("the checksum of its columns does not match");
    }
    return length;
  }

  private int readVarint() throws IOException {
    long value = 0;
    for (int shift = 0; shift < Integer.SIZE; shift += 7) {
      if (next == filled && !fill()) {
        throw truncated();
      }
      int part = buffer[next++];
      value |= (long) (part & 0x7F) << shift;
      if (part >= 0 && value <= Integer.MAX_VALUE) {
        return (int) value;
      }
    }
    throw corrupt("it has a number that is too large");
  }

  private void readFully(byte[] target, int start, int length) throws IOException {
    for (int done = 0; done < length; ) {
      int left = length - done;
      if (next == filled && left >= BUFFER_BYTES) {
        if (in.readNBytes(target, start + done, left) < left) {
          throw truncated();
        }
        return;
      }
      if (next == filled && !fill()) {
        throw truncated();
      }
      int part = Math.min(left, filled - next);
      System.arraycopy(buffer, next, target, start + done, part);
      next += part;
      done += part;
    }
  }

  private boolean fill() throws IOException {
    int count;
    do {
      count = in.read(buffer, 0, BUFFER_BYTES);
    } while (count == 0);
    next = 0;
    filled = Math.max(0, count);
    return count > 0;
  }

  private static IOException truncated() {
    return new EOFException("A shuffle block is truncated: it ends before its end mark");
  }

  private static IOException corrupt(String how) {
    return new IOException("A shuffle block is corrupt: " + how);
  }
}
