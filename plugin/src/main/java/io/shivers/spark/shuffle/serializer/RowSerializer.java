package io.shivers.spark.shuffle.serializer;

import io.shivers.spark.interop.SparkInternals;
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
public final class RowSerializer extends Serializer {
  private final int fieldCount;
  private final @Nullable SQLMetric dataSize;

  private RowSerializer(int fieldCount, @Nullable SQLMetric dataSize) {
    this.fieldCount = fieldCount;
    this.dataSize = dataSize;
  }

  /** Returns the stand-in for Spark's serializer. No SQL type is named, for callers without SQL. */
  public static Serializer replacing(Serializer stock) {
    return new RowSerializer(
        SparkInternals.rowFieldCount(stock), (SQLMetric) SparkInternals.rowDataSize(stock));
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
