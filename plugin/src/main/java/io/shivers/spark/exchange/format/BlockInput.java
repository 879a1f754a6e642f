package io.shivers.spark.exchange.format;

import io.shivers.annotation.Internal;
import io.shivers.sort.run.Threshold;
import io.shivers.spark.batch.RowBatch;
import io.shivers.spark.columnar.ColumnFrames;
import io.shivers.spark.columnar.RowGroup;
import io.shivers.spark.columnar.RowShape;
import io.shivers.spark.config.Feature;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;

/** Reads the {@link BlockFormat blocks} that a reduce task fetches, one stream after another. */
@Internal
public final class BlockInput {
  private static final int BUFFER_BYTES = 8192;
  private static final int UNREAD = -1;
  private static final int FRAME = -2;

  private final ColumnFrames frames;
  private final RowBatch batch = new RowBatch();
  private final Buffer in = new Buffer();

  /** The length of the next item if it is a plain row, and else FRAME or UNREAD. */
  private int nextItem = UNREAD;

  /** Whether the last item was an end mark. A stream may end only there. */
  private boolean mayEnd;

  private long rowsInBlock;
  private long rowsSent;

  /** Creates a reader of rows of one shape. */
  public BlockInput(RowShape shape) {
    this.frames = new ColumnFrames(shape);
  }

  /** Starts on a stream of one or more blocks. */
  public void open(InputStream stream) {
    in.open(stream);
    nextItem = UNREAD;
    mayEnd = false;
    rowsInBlock = 0;
  }

  /** Returns how many rows the map tasks have put into the blocks that have ended so far. */
  public long rowsSent() {
    return rowsSent;
  }

  /** Returns whether the stream has more rows. The last batch stays valid. */
  public boolean hasNext() throws IOException {
    while (nextItem == UNREAD) {
      if (mayEnd && in.isAtEnd()) {
        return false;
      }
      int first = in.read();
      mayEnd = first > BlockFormat.COLUMNS;
      if (mayEnd) {
        endBlock(first == BlockFormat.LONG_END ? readVarint() : first - BlockFormat.COLUMNS);
      } else {
        nextItem =
            first == BlockFormat.COLUMNS
                ? FRAME
                : first << 24 | in.read() << 16 | in.read() << 8 | in.read();
      }
    }
    return true;
  }

  /** Reads the rows that {@link #hasNext} has found, over those of the last batch. */
  public RowBatch next() throws IOException {
    if (nextItem == FRAME) {
      nextItem = UNREAD;
      if (!frames.decode(in, batch)) {
        throw corrupt("the checksum of its columns does not match");
      }
      rowsInBlock += batch.size();
      return batch;
    }
    batch.clear();
    do {
      int length = nextItem;
      int start = (int) batch.bytes();
      batch.append(length);
      in.readNBytes(batch.data(), start, length);
      nextItem = UNREAD;
      rowsInBlock++;
    } while (!batch.isFull() && hasNext() && nextItem != FRAME && nextItem <= RowGroup.MAX_BYTES);
    return batch;
  }

  private void endBlock(long sent) throws IOException {
    if (sent != rowsInBlock) {
      throw corrupt(
          "it has %d rows where its map task wrote %d. If the disks are sound, set %s=false and report this fault"
              .formatted(rowsInBlock, sent, Feature.EXCHANGE.key()));
    }
    rowsSent += sent;
    rowsInBlock = 0;
  }

  private long readVarint() throws IOException {
    long value = 0;
    for (int shift = 0; shift < Long.SIZE - 7; shift += 7) {
      int part = in.read();
      value |= (long) (part & 0x7F) << shift;
      if (part < 0x80) {
        return value;
      }
    }
    throw corrupt("it has a number that is too large");
  }

  private static IOException corrupt(String how) {
    return new IOException("A shuffle block is corrupt: " + how);
  }

  /** Buffers a stream without locks. Reading past its end fails, since only an end mark ends it. */
  private static final class Buffer extends InputStream {
    private final byte[] bytes = new byte[Math.min(BUFFER_BYTES, Threshold.PIECE_BYTES.get())];
    private InputStream stream = InputStream.nullInputStream();
    private int next;
    private int filled;

    void open(InputStream opened) {
      stream = opened;
      next = 0;
      filled = 0;
    }

    boolean isAtEnd() throws IOException {
      while (next == filled) {
        int count = stream.read(bytes, 0, bytes.length);
        if (count < 0) {
          return true;
        }
        next = 0;
        filled = count;
      }
      return false;
    }

    @Override
    public int read() throws IOException {
      if (isAtEnd()) {
        throw truncated();
      }
      return bytes[next++] & 0xFF;
    }

    @Override
    public int read(byte[] target, int start, int length) throws IOException {
      if (next == filled && length >= bytes.length) {
        if (stream.readNBytes(target, start, length) < length) {
          throw truncated();
        }
        return length;
      }
      if (isAtEnd()) {
        throw truncated();
      }
      int part = Math.min(length, filled - next);
      System.arraycopy(bytes, next, target, start, part);
      next += part;
      return part;
    }

    private static IOException truncated() {
      return new EOFException("A shuffle block is truncated: it ends before its end mark");
    }
  }
}
