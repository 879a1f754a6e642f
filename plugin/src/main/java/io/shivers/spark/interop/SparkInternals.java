package io.shivers.spark.interop;

import static java.util.Objects.requireNonNull;

import io.shivers.annotation.Internal;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.spark.ShuffleDependency;
import org.apache.spark.rdd.RDD;
import org.apache.spark.serializer.KryoSerializer;
import org.apache.spark.serializer.Serializer;
import org.apache.spark.shuffle.api.ShuffleExecutorComponents;
import org.apache.spark.shuffle.sort.SortShuffleManager;
import org.apache.spark.util.Utils;
import org.jspecify.annotations.Nullable;
import scala.Function1;
import scala.Option;
import scala.Product2;
import scala.Tuple2;
import scala.collection.Seq;

/** The private parts of Spark that the plugin reaches. Start-up looks up each of them. */
@Internal
public final class SparkInternals {
  private static final Object UNSAFE;
  private static final Method ALLOCATE_INSTANCE;
  private static final Method EXECUTOR_COMPONENTS;
  private static final List<Field> DEPENDENCY_FIELDS = new ArrayList<>();

  private static final Field KEY_ORDERING;
  private static final Field AGGREGATOR;
  private static final Field SERIALIZER;
  private static final Field INPUT;

  private static final Field KRYO_UNSAFE;

  /** These two are null in an application without Spark SQL. */
  private static final @Nullable Field ROW_DATA_SIZE;

  private static final @Nullable Field SINK_COLUMNS;

  private static final String STREAMING = "org.apache.spark.sql.execution.streaming.";

  /** Named, not imported: an application need not have Spark SQL. */
  public static final String ROW_SERIALIZER = "org.apache.spark.sql.execution.UnsafeRowSerializer";

  static {
    try {
      UNSAFE = field(Class.forName("sun.misc.Unsafe"), "theUnsafe").get(null);
      ALLOCATE_INSTANCE = UNSAFE.getClass().getMethod("allocateInstance", Class.class);
      EXECUTOR_COMPONENTS = SortShuffleManager.class.getDeclaredMethod("shuffleExecutorComponents");
      EXECUTOR_COMPONENTS.setAccessible(true);
      for (Field field : ShuffleDependency.class.getDeclaredFields()) {
        if (!Modifier.isStatic(field.getModifiers())) {
          DEPENDENCY_FIELDS.add(field(ShuffleDependency.class, field.getName()));
        }
      }
      KEY_ORDERING = field(ShuffleDependency.class, "keyOrdering");
      AGGREGATOR = field(ShuffleDependency.class, "aggregator");
      SERIALIZER = field(ShuffleDependency.class, "serializer");
      INPUT = field(ShuffleDependency.class, "_rdd");

      KRYO_UNSAFE = field(KryoSerializer.class, "useUnsafe");
      boolean hasSql = Utils.classIsLoadable(ROW_SERIALIZER);
      ROW_DATA_SIZE = hasSql ? field("dataSize", ROW_SERIALIZER) : null;
      SINK_COLUMNS =
          hasSql
              ? field(
                  "partitionColumnNames",
                  STREAMING + "sinks.FileStreamSink",
                  STREAMING + "FileStreamSink")
              : null;
    } catch (ReflectiveOperationException e) {
      throw mismatch(e);
    }
  }

  private SparkInternals() {}

  /** Returns the storage plugin that a manager writes map output through. */
  public static ShuffleExecutorComponents executorComponents(SortShuffleManager manager) {
    try {
      return (ShuffleExecutorComponents) EXECUTOR_COMPONENTS.invoke(manager);
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException("Spark could not start its shuffle storage", e);
    }
  }

  /** Returns a dependency for which Spark's reader fetches, but neither combines nor sorts. */
  public static <K, V, C> ShuffleDependency<K, V, C> withoutSorting(
      ShuffleDependency<K, V, C> original) {
    return copy(original, Map.of(KEY_ORDERING, Option.empty(), AGGREGATOR, Option.empty()));
  }

  /** Returns a dependency with another serializer. */
  public static <K, V, C> ShuffleDependency<K, V, C> withSerializer(
      ShuffleDependency<K, V, C> original, Serializer serializer) {
    return copy(original, Map.of(SERIALIZER, serializer));
  }

  /** Gives a dependency that no job has used another RDD, with the same partitions and lineage. */
  public static <K, V> void replaceInput(
      ShuffleDependency<K, V, ?> dependency, RDD<Product2<K, V>> input) {
    try {
      INPUT.set(dependency, input);
    } catch (IllegalAccessException e) {
      throw mismatch(e);
    }
  }

  /** Returns the {@code SQLMetric} to which SQL's row serializer adds the size of each row. */
  public static @Nullable Object rowDataSize(Serializer rows) {
    return read(requireNonNull(ROW_DATA_SIZE), rows);
  }

  /** Returns the partition columns of a streaming file sink, or none for any other sink. */
  public static List<String> sinkColumns(Object sink) {
    return SINK_COLUMNS == null || sink.getClass() != SINK_COLUMNS.getDeclaringClass()
        ? List.of()
        : Scala.list((Seq<?>) requireNonNull(read(SINK_COLUMNS, sink))).stream()
            .map(String.class::cast)
            .toList();
  }

  /**
   * Returns whether a function is the one by which {@code ShuffledRowRDD} drops each record's key.
   * It must come from that class and return a probe's value, or a release that did more there would
   * be skipped in silence.
   */
  @SuppressWarnings({"unchecked", "ReferenceEquality"})
  public static boolean onlyDropsKey(Function1<?, ?> function, Object probe) {
    return function
            .getClass()
            .getName()
            .startsWith("org.apache.spark.sql.execution.ShuffledRowRDD$")
        && ((Function1<Object, Object>) function).apply(new Tuple2<>(0, probe)) == probe;
  }

  /** Returns whether Kryo writes numbers as they lie in memory. */
  public static boolean usesUnsafeKryo(KryoSerializer serializer) {
    return (Boolean) requireNonNull(read(KRYO_UNSAFE, serializer));
  }

  private static @Nullable Object read(Field field, Object owner) {
    try {
      return field.get(owner);
    } catch (IllegalAccessException e) {
      throw mismatch(e);
    }
  }

  /** A constructor cannot make the copy, since it would register a new shuffle. */
  @SuppressWarnings("unchecked")
  private static <K, V, C> ShuffleDependency<K, V, C> copy(
      ShuffleDependency<K, V, C> original, Map<Field, Object> changes) {
    try {
      ShuffleDependency<K, V, C> copy =
          (ShuffleDependency<K, V, C>) ALLOCATE_INSTANCE.invoke(UNSAFE, ShuffleDependency.class);
      for (Field field : DEPENDENCY_FIELDS) {
        field.set(copy, changes.getOrDefault(field, field.get(original)));
      }
      return copy;
    } catch (ReflectiveOperationException e) {
      throw mismatch(e);
    }
  }

  private static Field field(Class<?> owner, String name) throws NoSuchFieldException {
    Field field = owner.getDeclaredField(name);
    field.setAccessible(true);
    return field;
  }

  /** Returns a field of a class whose name depends on the Spark version. */
  private static Field field(String name, String... owners) throws ReflectiveOperationException {
    for (String owner : owners) {
      if (Utils.classIsLoadable(owner)) {
        return field(Utils.classForName(owner, false, false), name);
      }
    }
    throw new ClassNotFoundException(owners[0]);
  }

  private static LinkageError mismatch(ReflectiveOperationException cause) {
    return new LinkageError("This release of Spark has changed an internal: " + cause, cause);
  }
}
