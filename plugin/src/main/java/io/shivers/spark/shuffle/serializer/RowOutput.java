package io.shivers.spark.shuffle.serializer;

import io.shivers.external.binary.Bytes;
import io.shivers.spark.interop.StreamsOnly;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import org.apache.spark.serializer.SerializationStream;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.apache.spark.unsafe.Platform;
import org.jspecify.annotations.Nullable;
import scala.reflect.ClassTag;

/**
 * Writes rows for {@link RowSerializer}. The key is only a partition id, and is not written. An
 * {@link IOException} is rethrown unwrapped, because Spark's clean-up catches it, though Scala does
 * not declare it.
 */
final class RowOutput extends SerializationStream {
  private static final int BUFFER_BYTES = 4096;

  private final OutputStream out;
  private final @Nullable SQLMetric dataSize;
  private final byte[] buffer = new byte[BUFFER_BYTES];
  private final ByteBuffer bigEndian = ByteBuffer.wrap(buffer);
  private int filled;

  RowOutput(OutputStream out, @Nullable SQLMetric dataSize) {
    this.out = out;
    this.dataSize = dataSize;
  }

  @Override
  public <T> SerializationStream writeKey(T key, ClassTag<T> type) {
    return this;
  }

  @Override
  public <T> SerializationStream writeValue(T value, ClassTag<T> type) {
    UnsafeRow row = (UnsafeRow) value;
    int length = row.getSizeInBytes();
    if (dataSize != null) {
      dataSize.add(length);
    }
    if (length > BUFFER_BYTES - Integer.BYTES - filled) {
      drain();
    }
    bigEndian.putInt(filled, length);
    filled += Integer.BYTES;
    int done = 0;
    while (length - done > BUFFER_BYTES - filled) {
      done += copy(row, done, BUFFER_BYTES - filled);
      drain();
    }
    copy(row, done, length - done);
    return this;
  }

  @Override
  public <T> SerializationStream writeObject(T object, ClassTag<T> type) {
    throw StreamsOnly.unsupported();
  }

  @Override
  public void flush() {
    drain();
    try {
      out.flush();
    } catch (IOException e) {
      Platform.throwException(e);
    }
  }

  @Override
  public void close() {
    try (out) {
      drain();
    } catch (IOException e) {
      Platform.throwException(e);
    }
  }

  private int copy(UnsafeRow row, int from, int length) {
    long to = (long) Platform.BYTE_ARRAY_OFFSET + filled;
    Bytes.copy(row.getBaseObject(), row.getBaseOffset() + from, buffer, to, length);
    filled += length;
    return length;
  }

  private void drain() {
    try {
      if (filled > 0) {
        out.write(buffer, 0, filled);
        filled = 0;
      }
    } catch (IOException e) {
      Platform.throwException(e);
    }
  }
}
