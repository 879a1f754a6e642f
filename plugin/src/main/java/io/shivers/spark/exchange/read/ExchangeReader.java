package io.shivers.spark.exchange.read;

import io.shivers.annotation.Internal;
import io.shivers.spark.batch.BatchedRows;
import io.shivers.spark.batch.RowBatch;
import io.shivers.spark.batch.RowBatches;
import io.shivers.spark.columnar.RowShape;
import io.shivers.spark.config.Feature;
import io.shivers.spark.exchange.format.BlockInput;
import io.shivers.spark.exchange.format.ExchangeSerializer;
import io.shivers.spark.interop.SparkInternals;
import java.util.function.Function;
import org.apache.spark.serializer.Serializer;
import org.apache.spark.shuffle.ShuffleReadMetricsReporter;
import org.apache.spark.shuffle.ShuffleReader;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import scala.Function1;
import scala.Product2;
import scala.Tuple2;
import scala.collection.AbstractIterator;
import scala.collection.Iterator;

/** Gives a reduce task the rows of the blocks that Spark's reader fetches. */
@Internal
public final class ExchangeReader<K, C> implements ShuffleReader<K, C> {
  private final RowShape shape;
  private final ShuffleReader<K, C> fetcher;
  private final BlockInput input;
  private final ShuffleReadMetricsReporter metrics;

  /**
   * Creates the reader for an exchange.
   *
   * @param stockReader returns Spark's reader with a given serializer
   */
  public ExchangeReader(
      Serializer exchange,
      Function<Serializer, ShuffleReader<K, C>> stockReader,
      ShuffleReadMetricsReporter metrics) {
    this.shape = ExchangeSerializer.shapeOf(exchange);
    this.input = new BlockInput(shape);
    this.fetcher = stockReader.apply(new BlockDeserializer(input));

    this.metrics = metrics;
  }

  @Override
  @SuppressWarnings("unchecked")
  public Iterator<Product2<K, C>> read() {
    BatchedRows rows =
        new BatchedRows(new Fetched(fetcher.read()), shape.fields(), Feature.EXCHANGE.rowCheck());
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
        return SparkInternals.onlyDropsKey(function, new UnsafeRow(0))
            ? (Iterator<B>) rows
            : super.map(function);
      }
    };
  }

  private final class Fetched implements RowBatches {
    private final Iterator<Product2<K, C>> batches;

    Fetched(Iterator<Product2<K, C>> batches) {
      this.batches = batches;
    }

    @Override
    public boolean hasNext() {
      return batches.hasNext();
    }

    @Override
    public RowBatch next() {
      RowBatch batch = (RowBatch) batches.next()._2();
      // Spark has counted the batch as one record.
      metrics.incRecordsRead(batch.size() - 1L);
      return batch;
    }

    @Override
    public long rowsProduced() {
      return input.rowsSent();
    }
  }
}
