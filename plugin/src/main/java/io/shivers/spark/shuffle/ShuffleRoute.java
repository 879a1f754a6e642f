package io.shivers.spark.shuffle;

import io.shivers.annotation.Internal;
import io.shivers.spark.config.Feature;
import io.shivers.spark.exchange.format.BlockFormat;
import io.shivers.spark.exchange.format.ExchangeSerializer;
import io.shivers.spark.interop.SparkInternals;
import io.shivers.spark.shuffle.serializer.QuickKryoSerializer;
import org.apache.spark.ShuffleDependency;
import org.apache.spark.serializer.JavaSerializer;
import org.apache.spark.serializer.KryoSerializer;
import org.apache.spark.serializer.Serializer;
import org.apache.spark.shuffle.ShuffleHandle;
import org.apache.spark.shuffle.sort.BypassMergeSortShuffleHandle;
import org.apache.spark.shuffle.sort.SerializedShuffleHandle;

/**
 * Who writes, serializes and reads a shuffle. {@link #of} is the whole decision, and {@code
 * docs/architecture.md} has it as a table.
 */
@Internal
public record ShuffleRoute(Writer writer, Serialization serialization, Reader reader) {
  /** The writer that stock Spark would use, which its handle tells. */
  enum StockWriter {
    /** A file for each partition, with no sort. */
    BYPASS,
    /** Records are serialized at once, and their bytes are sorted by partition. */
    SERIALIZED,
    /** Records are buffered as objects. */
    OBJECTS
  }

  /** The shuffle's serializer. A subclass of one of Spark's counts as {@code OTHER}. */
  enum SerializerKind {
    /** {@link ExchangeSerializer}. */
    EXCHANGE,
    KRYO,
    JAVA,
    OTHER
  }

  /** What a shuffle does with its records besides moving them. */
  enum Work {
    NONE,
    /** The reduce side sorts or combines. */
    ON_READ,
    /** The map side combines, and so the reduce side does too. */
    ON_BOTH_SIDES
  }

  /** Who writes map output. */
  public enum Writer {
    SPARK,
    EXCHANGE,
    SERIALIZED,
    OBJECTS
  }

  /** Who turns records into bytes and back. */
  public enum Serialization {
    /** The shuffle's own serializer. */
    GIVEN,
    /** {@link BlockFormat}. */
    EXCHANGE,

    /** {@link QuickKryoSerializer}, unless that finds a Kryo that it cannot stand in for. */
    QUICK_KRYO
  }

  /** Who hands records to the reduce task. Spark always fetches them. */
  public enum Reader {
    SPARK,
    EXCHANGE,
    SORTING
  }

  private static final ShuffleRoute STOCK =
      new ShuffleRoute(Writer.SPARK, Serialization.GIVEN, Reader.SPARK);

  /** Returns the route for a shuffle, given the handle that stock Spark has made for it. */
  static ShuffleRoute of(ShuffleHandle stock, ShuffleDependency<?, ?, ?> dependency) {
    // A shuffle of Spark's own SQL rows belongs to an operator that the plugin has left alone.
    return dependency.serializer().getClass().getName().equals(SparkInternals.ROW_SERIALIZER)
        ? STOCK
        : of(writerOf(stock), kindOf(dependency.serializer()), workOf(dependency));
  }

  static ShuffleRoute of(StockWriter stock, SerializerKind serializer, Work work) {
    if (serializer == SerializerKind.EXCHANGE && work == Work.NONE) {
      return new ShuffleRoute(Writer.EXCHANGE, Serialization.EXCHANGE, Reader.EXCHANGE);
    }
    Writer writer =
        switch (stock) {
          case BYPASS -> Writer.SPARK;
          // A caller may pass the same mutable object for every record here, so none may be kept.
          case SERIALIZED -> Writer.SERIALIZED;
          // Spills are read back in batches, so the serializer must not read into a reused object.
          // Java's never does, and Spark's own map-side combining already rules it out.
          case OBJECTS ->
              serializer == SerializerKind.JAVA || work == Work.ON_BOTH_SIDES
                  ? Writer.OBJECTS
                  : Writer.SPARK;
        };
    Reader reader = work == Work.NONE ? Reader.SPARK : Reader.SORTING;
    boolean sorts = writer != Writer.SPARK || reader != Reader.SPARK;
    return new ShuffleRoute(
        writer,
        sorts && serializer == SerializerKind.KRYO ? Serialization.QUICK_KRYO : Serialization.GIVEN,
        reader);
  }

  /** Returns whether every part of the shuffle is left to Spark. */
  boolean isStock() {
    return equals(STOCK);
  }

  /** Returns the feature whose switch hands the shuffle back to Spark. */
  Feature feature() {
    return writer == Writer.EXCHANGE ? Feature.EXCHANGE : Feature.RDD;
  }

  private static StockWriter writerOf(ShuffleHandle stock) {
    if (stock instanceof BypassMergeSortShuffleHandle) {
      return StockWriter.BYPASS;
    }
    return stock instanceof SerializedShuffleHandle ? StockWriter.SERIALIZED : StockWriter.OBJECTS;
  }

  private static SerializerKind kindOf(Serializer serializer) {
    Class<?> type = serializer.getClass();
    if (type == KryoSerializer.class) {
      return SerializerKind.KRYO;
    }
    if (type == JavaSerializer.class) {
      return SerializerKind.JAVA;
    }
    return type.getName().equals(ExchangeSerializer.NAME)
        ? SerializerKind.EXCHANGE
        : SerializerKind.OTHER;
  }

  private static Work workOf(ShuffleDependency<?, ?, ?> dependency) {
    if (dependency.mapSideCombine()) {
      return Work.ON_BOTH_SIDES;
    }
    return dependency.keyOrdering().isDefined() || dependency.aggregator().isDefined()
        ? Work.ON_READ
        : Work.NONE;
  }
}
