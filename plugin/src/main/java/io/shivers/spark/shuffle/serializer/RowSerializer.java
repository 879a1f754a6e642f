package io.shivers.spark.shuffle.serializer;

import io.shivers.annotation.Internal;
import io.shivers.spark.interop.SparkInternals;
import io.shivers.spark.interop.StreamsOnly;
import java.io.InputStream;
import java.io.OutputStream;
import org.apache.spark.serializer.DeserializationStream;
import org.apache.spark.serializer.SerializationStream;
import org.apache.spark.serializer.Serializer;
import org.apache.spark.serializer.SerializerInstance;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.jspecify.annotations.Nullable;

/**
 * A faster replacement for SQL's {@code UnsafeRowSerializer} that writes the same bytes: each row's
 * length as a big-endian int, then the row. Spark's takes about ten locks per row, which is a
 * quarter of the time of a sort of narrow rows. Like Spark's, it supports only key-value streams.
 */
@Internal
public final class RowSerializer extends Serializer {
  private final int fieldCount;
  private final @Nullable SQLMetric dataSize;

  private RowSerializer(int fieldCount, @Nullable SQLMetric dataSize) {
    this.fieldCount = fieldCount;
    this.dataSize = dataSize;
  }

  /**
   * Returns the replacement for {@code stock}, an {@code UnsafeRowSerializer}. The signature has no
   * SQL type, so that callers load without Spark SQL.
   */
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
    return new StreamsOnly() {
      @Override
      public SerializationStream serializeStream(OutputStream out) {
        return new RowOutput(out, dataSize);
      }

      @Override
      public DeserializationStream deserializeStream(InputStream in) {
        return new RowInput(in, fieldCount);
      }
    };
  }
}
