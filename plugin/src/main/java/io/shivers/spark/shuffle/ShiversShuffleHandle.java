package io.shivers.spark.shuffle;

import io.shivers.external.SortContext;
import io.shivers.external.SorterSettings;
import io.shivers.spark.interop.LazyAccumulators;
import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;
import org.apache.spark.ShuffleDependency;
import org.apache.spark.SparkEnv;
import org.apache.spark.TaskContext;
import org.apache.spark.serializer.JavaSerializer;
import org.apache.spark.serializer.Serializer;
import org.apache.spark.shuffle.BaseShuffleHandle;
import org.apache.spark.shuffle.ShuffleHandle;
import org.apache.spark.shuffle.ShuffleReader;
import org.apache.spark.shuffle.ShuffleWriteMetricsReporter;
import org.apache.spark.shuffle.ShuffleWriter;
import org.apache.spark.shuffle.api.ShuffleExecutorComponents;
import org.apache.spark.shuffle.sort.BypassMergeSortShuffleHandle;
import org.apache.spark.shuffle.sort.SerializedShuffleHandle;
import org.apache.spark.util.LongAccumulator;
import org.jspecify.annotations.Nullable;

/**
 * Marks a shuffle that runs on Shivers, and makes its writers and readers. Spark's own handle for
 * the shuffle, which it holds, tells whether records may be kept as objects: SQL reuses one row
 * object wherever Spark's writer would serialize it at once.
 */
public final class ShiversShuffleHandle<K, V, C> extends BaseShuffleHandle<K, V, C>
    implements Supplier<List<Object>> {
  private static final long serialVersionUID = 1L;

  private final ShuffleHandle stock;

  @SuppressWarnings("serial") // The JDK's interface is the same in every class loader.
  private final Supplier<List<LongAccumulator>> accumulators;

  private ShiversShuffleHandle(
      ShuffleHandle stock,
      ShuffleDependency<K, V, C> dependency,
      Supplier<List<LongAccumulator>> accumulators) {
    super(stock.shuffleId(), dependency);
    this.stock = stock;
    this.accumulators = accumulators;
  }

  /** Returns the handle for a new shuffle: Spark's own if there is nothing for Shivers to do. */
  public static <K, V, C> ShuffleHandle replace(
      ShuffleHandle stock, ShuffleDependency<K, V, C> dependency) {
    if (!keepsSparksWriter(stock, dependency) || sortsOnRead(dependency)) {
      return new ShiversShuffleHandle<>(
          stock, dependency, ShuffleAccumulators.register(dependency.rdd().context()));
    }
    return isRowExchange(stock, dependency)
        ? new ShiversShuffleHandle<>(stock, dependency, new LazyAccumulators<>(List.of()))
        : stock;
  }

  /**
   * Returns a handle as this class, or null if it is one of Spark's. With {@code
   * userClassPathFirst}, a task can load this class apart from the shuffle manager, so such a
   * handle is known by its name and rebuilt from its parts.
   */
  @SuppressWarnings("unchecked")
  public static <K, V, C> @Nullable ShiversShuffleHandle<K, V, C> from(ShuffleHandle handle) {
    if (!handle.getClass().getName().equals(ShiversShuffleHandle.class.getName())) {
      return null;
    }
    List<Object> parts = ((Supplier<List<Object>>) handle).get();
    return new ShiversShuffleHandle<>(
        (ShuffleHandle) parts.get(0),
        ((BaseShuffleHandle<K, V, C>) handle).dependency(),
        (Supplier<List<LongAccumulator>>) parts.get(1));
  }

  /** Returns this handle's parts, for {@link #from}. */
  @Override
  public List<Object> get() {
    return List.of(stock, accumulators);
  }

  /** Returns the handle for the parts of the shuffle that are left to Spark. */
  @SuppressWarnings("unchecked")
  public ShuffleHandle stock() {
    ShuffleDependency<K, V, V> quick = (ShuffleDependency<K, V, V>) forTask();
    if (stock instanceof BypassMergeSortShuffleHandle) {
      return new BypassMergeSortShuffleHandle<>(shuffleId(), quick);
    }
    return stock instanceof SerializedShuffleHandle
        ? new SerializedShuffleHandle<>(shuffleId(), quick)
        : stock;
  }

  /** Returns the dependency with a quicker serializer of the same bytes, if there is one. */
  private ShuffleDependency<K, V, C> forTask() {
    Serializer given = dependency().serializer();
    Serializer quick =
        isRowExchange(stock, dependency())
            ? SparkInternals.rowSerializer(given)
            : QuickKryoSerializer.orElse(given);
    return quick == given ? dependency() : SparkInternals.withSerializer(dependency(), quick);
  }

  /** Returns whether this is SQL's exchange, written in a way that never reads a row back. */
  private static boolean isRowExchange(ShuffleHandle stock, ShuffleDependency<?, ?, ?> dependency) {
    return dependency.serializer().getClass().getName().equals(SparkInternals.ROW_SERIALIZER)
        && (stock instanceof BypassMergeSortShuffleHandle
            || stock instanceof SerializedShuffleHandle)
        && !sortsOnRead(dependency);
  }

  /** Returns whether the map side is left to Spark. */
  public boolean keepsSparksWriter() {
    return keepsSparksWriter(stock, dependency());
  }

  /**
   * With few partitions Spark writes each to a file and sorts nothing. And any serializer but
   * Java's may read into a reused object, which would corrupt a batch read from a spill. Spark's
   * own map-side combining does not allow for such a serializer either.
   */
  private static boolean keepsSparksWriter(
      ShuffleHandle stock, ShuffleDependency<?, ?, ?> dependency) {
    boolean readsFreshObjects =
        dependency.mapSideCombine() || dependency.serializer().getClass() == JavaSerializer.class;
    return stock instanceof BypassMergeSortShuffleHandle
        || !(stock instanceof SerializedShuffleHandle || readsFreshObjects);
  }

  private static boolean sortsOnRead(ShuffleDependency<?, ?, ?> dependency) {
    return dependency.keyOrdering().isDefined() || dependency.aggregator().isDefined();
  }

  /** Returns the writer for one map task. */
  public ShuffleWriter<K, V> newWriter(
      long mapId,
      TaskContext task,
      ShuffleWriteMetricsReporter metrics,
      ShuffleExecutorComponents storage) {
    MapOutput output = new MapOutput(dependency(), mapId, metrics, storage);
    return stock instanceof SerializedShuffleHandle
        ? new SerializedWriter<>(forTask(), output, newContext(task))
        : new ObjectWriter<>(forTask(), output, newContext(task));
  }

  /**
   * Returns the reader for one reduce task.
   *
   * @param fetcher returns Spark's reader for a handle
   */
  public ShuffleReader<K, C> newReader(
      TaskContext task, Function<ShuffleHandle, ShuffleReader<K, C>> fetcher) {
    if (!sortsOnRead(dependency())) {
      return fetcher.apply(stock());
    }
    ShuffleHandle fetchOnly =
        new BaseShuffleHandle<>(shuffleId(), SparkInternals.withoutSorting(forTask()));
    return new SortingReader<>(
        dependency(), task, fetcher.apply(fetchOnly), () -> newContext(task));
  }

  private SortContext newContext(TaskContext task) {
    return new SortContext(
        task,
        SorterSettings.from(SparkEnv.get().conf()),
        ShuffleAccumulators.feed(accumulators.get()));
  }
}
