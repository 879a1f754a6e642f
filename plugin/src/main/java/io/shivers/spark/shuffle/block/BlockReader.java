package io.shivers.spark.shuffle.block;

import io.shivers.annotation.Internal;
import java.util.function.Function;
import org.apache.spark.TaskContext;
import org.apache.spark.serializer.Serializer;
import org.apache.spark.shuffle.ShuffleReadMetricsReporter;
import org.apache.spark.shuffle.ShuffleReader;
import org.apache.spark.sql.execution.ShuffledRowRDD;
import scala.Function1;
import scala.Product2;
import scala.Tuple2;
import scala.collection.AbstractIterator;
import scala.collection.Iterator;

/** Gives a reduce task the rows of the blocks that Spark's reader fetches. */
@Internal
public final class BlockReader<K, C> implements ShuffleReader<K, C> {
  private final RowShape shape;
  private final ShuffleReader<K, C> fetcher;
  private final TaskContext task;
  private final ShuffleReadMetricsReporter metrics;

  /**
   * Creates the reader for an exchange.
   *
   * @param sparksReader returns Spark's reader with a given serializer
   */
  public BlockReader(
      Serializer exchange,
      Function<Serializer, ShuffleReader<K, C>> sparksReader,
      TaskContext task,
      ShuffleReadMetricsReporter metrics) {
    this.shape = ExchangeSerializer.shapeOf(exchange);
    this.fetcher = sparksReader.apply(new BlockDeserializer(shape));
    this.task = task;
    this.metrics = metrics;
  }

  @Override
  @SuppressWarnings("unchecked")
  public Iterator<Product2<K, C>> read() {
    FetchedRows rows =
        new FetchedRows(
            (Iterator<Product2<Object, Object>>) (Iterator<?>) fetcher.read(),
            shape,
            task,
            metrics);
    return new AbstractIterator<>() {
      @Override
      public boolean hasNext() {
        return rows.hasNext();
      }

      @Override
      public Product2<K, C> next() {
        return (Product2<K, C>) new Tuple2<>(0, rows.next());
      }

      /** Spark's RDD maps each pair to its row, so it can have the rows themselves. */
      @Override
      public <B> Iterator<B> map(Function1<Product2<K, C>, B> function) {
        return function.getClass().getName().startsWith(ShuffledRowRDD.class.getName() + "$")
            ? (Iterator<B>) rows
            : super.map(function);
      }
    };
  }
}
