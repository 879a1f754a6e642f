package io.shivers.spark.shuffle.serializer;

import io.shivers.spark.interop.StreamsOnly;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.NoSuchElementException;
import org.apache.spark.serializer.DeserializationStream;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.unsafe.Platform;
import scala.Tuple2;
import scala.collection.AbstractIterator;
import scala.collection.Iterator;
import scala.reflect.ClassTag;

/**
 * Reads rows for {@link RowSerializer}. Reads are zero-copy: the returned row points into the
 * buffer. The next row's length is read together with each row, so that {@code hasNext} never
 * refills the buffer under the current row.
 */
final class RowInput extends DeserializationStream {
  private static final int INITIAL_BUFFER_BYTES = 8192;
  private static final int END = -1;

  private final InputStream in;
  private final UnsafeRow row;
  private ByteBuffer buffer = ByteBuffer.allocate(INITIAL_BUFFER_BYTES);
  private int next;
  private int filled;
  private int nextLength;

  RowInput(InputStream in, int fieldCount) {
    this.in = in;
    this.row = new UnsafeRow(fieldCount);
  }

  @Override
  public Iterator<Tuple2<Object, Object>> asKeyValueIterator() {
    Tuple2<Object, Object> pair = new Tuple2<>(0, row);
    consume(0);
    return new AbstractIterator<>() {
      @Override
      public boolean hasNext() {
        return nextLength != END;
      }

      @Override
      public Tuple2<Object, Object> next() {
        int length = nextLength;
        if (length == END) {
          throw new NoSuchElementException();
        }
        int start = consume(length);
        row.pointTo(buffer.array(), (long) Platform.BYTE_ARRAY_OFFSET + start, length);
        return pair;
      }
    };
  }

  @Override
  public <T> T readObject(ClassTag<T> type) {
    throw StreamsOnly.unsupported();
  }

  @Override
  public void close() {
    try {
      in.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /**
   * Consumes a row of {@code length} bytes and the next row's length. Returns the row's index in
   * the buffer.
   */
  private int consume(int length) {
    if (filled - next - Integer.BYTES < length && !fill(length)) {
      nextLength = END;
      close();
      return next;
    }
    int start = next;
    nextLength = buffer.getInt(start + length);
    next = start + length + Integer.BYTES;
    if (nextLength < 0) {
      throw new UncheckedIOException(
          new IOException("A shuffle block is corrupt: it has a row of length " + nextLength));
    }
    return start;
  }

  /** Buffers a row and the length after it. Returns false if the stream ends with the row. */
  private boolean fill(int length) {
    int wanted = Math.addExact(length, Integer.BYTES);
    byte[] old = buffer.array();
    if (wanted > old.length) {
      buffer = ByteBuffer.allocate(wanted);
    }
    filled -= next;
    System.arraycopy(old, next, buffer.array(), 0, filled);
    next = 0;
    try {
      while (filled < wanted) {
        int count = in.read(buffer.array(), filled, buffer.capacity() - filled);
        if (count < 0 && filled == length) {
          return false;
        }
        if (count < 0) {
          throw new EOFException("A shuffle block is truncated: it ends inside a row");
        }
        filled += count;
      }
      return true;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
