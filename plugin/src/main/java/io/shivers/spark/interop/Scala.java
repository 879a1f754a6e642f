package io.shivers.spark.interop;

import io.shivers.annotation.Internal;
import java.io.Serializable;
import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.spark.rdd.RDD;
import org.jspecify.annotations.Nullable;
import scala.Function1;
import scala.Function2;
import scala.Tuple2;
import scala.collection.Iterator;
import scala.collection.Seq;
import scala.collection.immutable.List$;
import scala.collection.immutable.Map$;
import scala.reflect.ClassTag;
import scala.reflect.ClassTag$;

/** Conversions between Java's and Scala's types. */
@Internal
public final class Scala {
  /** A function that can be sent to executors. */
  public interface TaskFunction<T, R> extends Function1<T, R>, Serializable {}

  /** A function of a partition's index and elements that can be sent to executors. */
  public interface IndexedFunction<T>
      extends Function2<Object, Iterator<T>, Iterator<T>>, Serializable {}

  /** The class tag that Spark's own shuffle passes to a serializer. */
  public static final ClassTag<Object> ANY = ClassTag$.MODULE$.Any();

  private Scala() {}

  public static <T> scala.collection.immutable.List<T> seq(List<? extends T> elements) {
    scala.collection.immutable.List<T> result = List$.MODULE$.empty();
    for (int i = elements.size() - 1; i >= 0; i--) {
      result = new scala.collection.immutable.$colon$colon<>(elements.get(i), result);
    }
    return result;
  }

  /** Spark's sequences are immutable under Scala 2.13, and may be of any kind under 2.12. */
  public static <T> scala.collection.immutable.Seq<T> immutable(Seq<T> elements) {
    return elements instanceof scala.collection.immutable.Seq<T> already
        ? already
        : elements.toVector();
  }

  public static <T> List<T> list(Seq<T> elements) {
    List<T> result = new ArrayList<>();
    for (Iterator<T> iterator = elements.iterator(); iterator.hasNext(); ) {
      result.add(iterator.next());
    }
    return result;
  }

  /** Maps each partition of an RDD, without the cost of Spark's check on the function. */
  public static <T, R> RDD<R> mapPartitions(
      RDD<T> input, Class<? super R> element, TaskFunction<Iterator<T>, Iterator<R>> function) {
    ClassTag<R> type = ClassTag$.MODULE$.apply(element);
    return input.mapPartitionsInternal(function, false, type);
  }

  /** Maps each partition of an RDD, given its index. */
  public static <T> RDD<T> mapPartitionsWithIndex(RDD<T> input, IndexedFunction<T> function) {
    return input.mapPartitionsWithIndex(function, false, input.elementClassTag());
  }

  @SuppressWarnings("unchecked") // Java sees the raw result of one of Scala's bridge methods.
  public static <K, V> scala.collection.immutable.Map<K, V> map(Map<K, V> entries) {
    scala.collection.immutable.Map<K, V> result = Map$.MODULE$.empty();
    for (Map.Entry<K, V> entry : entries.entrySet()) {
      result = result.$plus(new Tuple2<>(entry.getKey(), entry.getValue()));
    }
    return result;
  }

  /**
   * Returns the field of {@code type} that one of Scala's anonymous orderings has captured, or
   * null.
   */
  public static @Nullable Object captured(Object ordering, Class<?> type) {
    for (Field field : ordering.getClass().getDeclaredFields()) {
      if (field.getType() == type && field.trySetAccessible()) {
        try {
          return field.get(ordering);
        } catch (IllegalAccessException e) {
          throw new LinkageError("Cannot read an accessible field: " + field, e);
        }
      }
    }
    return null;
  }
}
