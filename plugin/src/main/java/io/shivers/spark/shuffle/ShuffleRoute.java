package io.shivers.spark.shuffle;

import io.shivers.spark.config.Feature;
import io.shivers.spark.exchange.format.ExchangeSerializer;
import io.shivers.spark.interop.SparkInternals;
import io.shivers.spark.shuffle.serializer.QuickKryoSerializer;
import org.apache.spark.ShuffleDependency;
import org.apache.spark.serializer.JavaSerializer;
import org.apache.spark.serializer.KryoSerializer;
import org.apache.spark.shuffle.ShuffleHandle;
import org.apache.spark.shuffle.sort.BypassMergeSortShuffleHandle;
import org.apache.spark.shuffle.sort.SerializedShuffleHandle;

/**
 * Who writes and reads a shuffle. {@link #of} is the whole decision. Spark always fetches.
 *
 * @param quickKryo whether {@link QuickKryoSerializer} may stand in for the shuffle's serializer
 */
record ShuffleRoute(Writer writer, Reader reader, boolean quickKryo) {
  enum Writer {
    SPARK,
    EXCHANGE,
    SERIALIZED,
    OBJECTS
  }

  enum Reader {
    SPARK,
    EXCHANGE,
    SORTING
  }

  private static final ShuffleRoute STOCK = new ShuffleRoute(Writer.SPARK, Reader.SPARK, false);

  /** Returns the route for a shuffle, given the handle that stock Spark has made for it. */
  static ShuffleRoute of(ShuffleHandle stock, ShuffleDependency<?, ?, ?> dependency) {
    // A subclass of one of Spark's serializers may behave in any way, so classes must match.
    Class<?> serializer = dependency.serializer().getClass();
    if (serializer.getName().equals(SparkInternals.ROW_SERIALIZER)) {
      // These rows belong to a SQL operator that the plugin has left alone, such as a LIMIT.
      return STOCK;
    }
    boolean sorts = dependency.keyOrdering().isDefined() || dependency.aggregator().isDefined();
    if (serializer.getName().equals(ExchangeSerializer.NAME) && !sorts) {
      return new ShuffleRoute(Writer.EXCHANGE, Reader.EXCHANGE, false);
    }
    Writer writer = writerFor(stock, serializer, dependency.mapSideCombine());
    return writer == Writer.SPARK && !sorts
        ? STOCK
        : new ShuffleRoute(
            writer, sorts ? Reader.SORTING : Reader.SPARK, serializer == KryoSerializer.class);
  }

  private static Writer writerFor(ShuffleHandle stock, Class<?> serializer, boolean combines) {
    if (stock instanceof BypassMergeSortShuffleHandle) {
      // Spark writes a file for each partition, and sorts nothing.
      return Writer.SPARK;
    }
    if (stock instanceof SerializedShuffleHandle) {
      // A caller may pass the same mutable object for every record here, so none may be kept.
      return Writer.SERIALIZED;
    }
    // Spills are read back in batches, so the serializer must not read into a reused object. Java's
    // never does, and Spark's own map-side combining already rules it out.
    return serializer == JavaSerializer.class || combines ? Writer.OBJECTS : Writer.SPARK;
  }

  /** Returns whether every part of the shuffle is left to Spark. */
  boolean isStock() {
    return equals(STOCK);
  }

  /** Returns the feature whose switch hands the shuffle back to Spark. */
  Feature feature() {
    return writer == Writer.EXCHANGE ? Feature.EXCHANGE : Feature.RDD;
  }
}
