package io.shivers.spark.shuffle.block;

import io.shivers.annotation.Internal;
import java.util.function.Function;
import org.apache.spark.TaskContext;
import org.apache.spark.serializer.Serializer;
import org.apache.spark.shuffle.ShuffleReadMetricsReporter;
import org.apache.spark.shuffle.ShuffleReader;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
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

  /** As in Spark, one row object is reused, and it stays valid until the next is taken. */
  @Override
  public Iterator<Product2<K, C>> read() {
    Iterator<Product2<K, C>> blocks = fetcher.read();
    return new AbstractIterator<>() {
      private RowBlock block = new RowBlock();
      private UnsafeRow row = new UnsafeRow(shape.fields);
      private Tuple2<Object, Object> pair = new Tuple2<>(0, row);
      private int next;

      @Override
      public boolean hasNext() {
        task.killTaskIfInterrupted();
        return next < block.size || blocks.hasNext();
      }

      @Override
      @SuppressWarnings("unchecked")
      public Product2<K, C> next() {
        if (next == block.size) {
          nextBlock();
        }
        block.point(row, next++);
        return (Product2<K, C>) pair;
      }

      private void nextBlock() {
        block = (RowBlock) blocks.next()._2();
        next = 0;
        // Spark has counted the block as one record.
        metrics.incRecordsRead(block.size - 1L);
        // Pointing a young row at the data is cheaper: in an old one, the collector tracks each
        // store.
        row = new UnsafeRow(shape.fields);
        pair = new Tuple2<>(0, row);
      }
    };
  }
}
