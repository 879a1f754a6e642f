package io.shivers.spark.shuffle.serializer;

import io.shivers.annotation.Internal;
import java.io.FilterOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import org.apache.spark.serializer.SerializationStream;
import org.apache.spark.serializer.SerializerInstance;

/**
 * Opens a serialization stream that does not close the underlying stream; the caller must close
 * that. Kryo ignores a failure to close, and a codec writes its last block on close, so a full disk
 * would otherwise lose records silently.
 */
@Internal
public final class ObjectStreams {
  private ObjectStreams() {}

  public static SerializationStream writer(SerializerInstance serializer, OutputStream bytes) {
    return serializer.serializeStream(
        new FilterOutputStream(bytes) {
          @Override
          public void write(byte[] source, int offset, int length) throws IOException {
            out.write(source, offset, length);
          }

          @Override
          public void close() {}
        });
  }
}
