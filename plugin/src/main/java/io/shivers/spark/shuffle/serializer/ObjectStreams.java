package io.shivers.spark.shuffle.serializer;

import java.io.FilterOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import org.apache.spark.serializer.SerializationStream;
import org.apache.spark.serializer.SerializerInstance;

/**
 * Opens a serializer's stream over bytes that the caller closes itself. Kryo ignores a failure to
 * close what it is given, and closing is when a codec writes its last block, so leaving that to the
 * serializer would turn a full disk into lost records.
 */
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
