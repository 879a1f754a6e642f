package io.shivers.spark.exchange.format;

import io.shivers.annotation.Internal;
import io.shivers.spark.columnar.RowShape;
import io.shivers.spark.interop.LazyAccumulators;
import java.util.List;
import java.util.function.Function;
import java.util.function.IntFunction;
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
 * it through the JDK's interfaces.
 */
@Internal
public final class ExchangeSerializer extends UnsafeRowSerializer
    implements Supplier<byte[]>, IntFunction<SQLMetric> {
  public static final String NAME = "io.shivers.spark.exchange.format.ExchangeSerializer";

  private static final long serialVersionUID = 1L;

  private final byte[] kinds;
  private final LazyAccumulators<SQLMetric> metrics;

  /** Creates the serializer for rows of these types, given its node's metrics by key. */
  public ExchangeSerializer(List<DataType> types, Function<String, SQLMetric> byKey) {
    super(types.size(), byKey.apply("dataSize"));
    this.metrics =
        new LazyAccumulators<>(
            ExchangeMetric.ofTasks().stream().map(metric -> byKey.apply(metric.key)).toList());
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

  /** Returns one of {@link ExchangeMetric#ofTasks}, given a serializer from any loader. */
  @SuppressWarnings("unchecked")
  public static SQLMetric metricOf(Serializer serializer, ExchangeMetric metric) {
    return ((IntFunction<SQLMetric>) serializer).apply(ExchangeMetric.ofTasks().indexOf(metric));
  }

  @Override
  public SQLMetric apply(int index) {
    return metrics.get().get(index);
  }
}
