package io.shivers.spark.shuffle;

import java.io.InputStream;
import java.io.OutputStream;
import org.apache.commons.io.input.CloseShieldInputStream;
import org.apache.commons.io.output.CloseShieldOutputStream;
import org.apache.spark.serializer.DeserializationStream;
import org.apache.spark.serializer.SerializationStream;
import org.apache.spark.serializer.SerializerInstance;

/**
 * Opens a serializer's streams over bytes that the caller closes itself. Kryo ignores a failure to
 * close what it is given, and closing is when a codec writes its last block, so leaving that to the
 * serializer would turn a full disk into lost records.
 */
final class ObjectStreams {
  private ObjectStreams() {}

  static SerializationStream writer(SerializerInstance serializer, OutputStream bytes) {
    return serializer.serializeStream(CloseShieldOutputStream.wrap(bytes));
  }

  static DeserializationStream reader(SerializerInstance serializer, InputStream bytes) {
    return serializer.deserializeStream(CloseShieldInputStream.wrap(bytes));
  }
}
