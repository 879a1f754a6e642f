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
import scala.Option;
import scala.Product2;

/** The private parts of Spark that the shuffle reaches by reflection. */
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

  /** Null in an application without Spark SQL. */
  private static final @Nullable Field ROW_FIELD_COUNT;

  private static final @Nullable Field ROW_DATA_SIZE;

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
      Class<?> rows =
          Utils.classIsLoadable(ROW_SERIALIZER)
              ? Utils.classForName(ROW_SERIALIZER, false, false)
              : null;
      ROW_FIELD_COUNT = rows == null ? null : field(rows, "numFields");
      ROW_DATA_SIZE = rows == null ? null : field(rows, "dataSize");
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

  /** Returns the number of fields that SQL's row serializer expects. */
  public static int rowFieldCount(Serializer rows) {
    return (Integer) requireNonNull(read(requireNonNull(ROW_FIELD_COUNT), rows));
  }

  /** Returns the {@code SQLMetric} to which SQL's row serializer adds the size of each row. */
  public static @Nullable Object rowDataSize(Serializer rows) {
    return read(requireNonNull(ROW_DATA_SIZE), rows);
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

  private static LinkageError mismatch(ReflectiveOperationException cause) {
    return new LinkageError("This release of Spark has changed an internal: " + cause, cause);
  }
}
