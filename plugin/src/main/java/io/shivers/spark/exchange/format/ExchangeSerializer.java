package io.shivers.spark.exchange.format;

import io.shivers.annotation.Internal;
import io.shivers.spark.columnar.RowShape;
import java.util.List;
import java.util.function.Supplier;
import org.apache.spark.serializer.Serializer;
import org.apache.spark.sql.execution.UnsafeRowSerializer;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.apache.spark.sql.types.DataType;

/**
 * Marks a shuffle as the plugin's exchange, and tells the plugin's shuffle manager the shape of its
 * rows. To any other manager it is just Spark's serializer.
 *
 * <p>The manager may have another class loader, so it knows this class by {@link #NAME} and reads
 * it through the JDK's {@link Supplier}.
 */
@Internal
public final class ExchangeSerializer extends UnsafeRowSerializer implements Supplier<byte[]> {
  public static final String NAME = "io.shivers.spark.exchange.format.ExchangeSerializer";

  private static final long serialVersionUID = 1L;

  private final byte[] kinds;

  /** Creates the serializer for rows of these types. */
  public ExchangeSerializer(List<DataType> types, SQLMetric dataSize) {
    super(types.size(), dataSize);
    this.kinds = RowShape.kindsOf(types);
  }

  /** Returns the shape of the rows, given a serializer of this class from any loader. */
  @SuppressWarnings("unchecked")
  public static RowShape shapeOf(Serializer serializer) {
    return new RowShape(((Supplier<byte[]>) serializer).get());
  }

  @Override
  public byte[] get() {
    return kinds;
  }
}
