package io.shivers.spark.interop;

import io.shivers.annotation.Internal;
import java.nio.ByteBuffer;
import org.apache.spark.serializer.SerializerInstance;
import scala.reflect.ClassTag;

/** A serializer that works only on a shuffle's streams of keys and values, as SQL's own does. */
@Internal
public abstract class StreamsOnly extends SerializerInstance {
  /** Called by subclasses. */
  protected StreamsOnly() {}

  /** Returns the error for any other use. */
  public static UnsupportedOperationException unsupported() {
    return new UnsupportedOperationException("Only streams of a shuffle's rows are supported");
  }

  @Override
  public final <T> ByteBuffer serialize(T object, ClassTag<T> type) {
    throw unsupported();
  }

  @Override
  public final <T> T deserialize(ByteBuffer bytes, ClassTag<T> type) {
    throw unsupported();
  }

  @Override
  public final <T> T deserialize(ByteBuffer bytes, ClassLoader loader, ClassTag<T> type) {
    throw unsupported();
  }
}
