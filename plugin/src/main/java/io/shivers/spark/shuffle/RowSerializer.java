package io.shivers.spark.shuffle;

import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import org.apache.spark.serializer.DeserializationStream;
import org.apache.spark.serializer.SerializationStream;
import org.apache.spark.serializer.Serializer;
import org.apache.spark.serializer.SerializerInstance;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.jspecify.annotations.Nullable;
import scala.reflect.ClassTag;

/**
 * Stands in for the serializer of SQL's exchange, and writes the same bytes: each row after its
 * length, as a big-endian int. Spark's takes about ten locks for each row, which is a quarter of
 * the time of a sort of narrow rows. Like Spark's, it works only on streams of keys and values.
 */
final class RowSerializer extends Serializer {
  private final int fieldCount;
  private final @Nullable SQLMetric dataSize;

  private RowSerializer(int fieldCount, @Nullable SQLMetric dataSize) {
    this.fieldCount = fieldCount;
    this.dataSize = dataSize;
  }

  /** Takes the fields of Spark's serializer. No type of SQL's is named, for callers without it. */
  static Serializer of(int fieldCount, @Nullable Object dataSize) {
    return new RowSerializer(fieldCount, (SQLMetric) dataSize);
  }

  @Override
  public boolean supportsRelocationOfSerializedObjects() {
    return true;
  }

  @Override
  public SerializerInstance newInstance() {
    return new SerializerInstance() {
      @Override
      public SerializationStream serializeStream(OutputStream out) {
        return new RowOutput(out, dataSize);
      }

      @Override
      public DeserializationStream deserializeStream(InputStream in) {
        return new RowInput(in, fieldCount);
      }

      @Override
      public <T> ByteBuffer serialize(T object, ClassTag<T> type) {
        throw onlyRows();
      }

      @Override
      public <T> T deserialize(ByteBuffer bytes, ClassTag<T> type) {
        throw onlyRows();
      }

      @Override
      public <T> T deserialize(ByteBuffer bytes, ClassLoader loader, ClassTag<T> type) {
        throw onlyRows();
      }
    };
  }

  static UnsupportedOperationException onlyRows() {
    return new UnsupportedOperationException("Only streams of a shuffle's rows are supported");
  }
}
