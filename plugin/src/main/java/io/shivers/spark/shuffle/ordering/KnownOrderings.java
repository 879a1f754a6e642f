package io.shivers.spark.shuffle.ordering;

import java.lang.reflect.Field;
import java.util.Collections;
import java.util.Comparator;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import scala.Function1;
import scala.Predef;
import scala.math.Ordering;
import scala.math.Ordering$;

/**
 * Recognises the orderings that are certain to be the keys' natural order, or its reverse. The
 * class of the keys proves nothing by itself: any ordering may be laid over it. An ordering that is
 * not recognised is merely slower.
 */
public final class KnownOrderings {
  /** Scala's own orderings, by name since those of floating-point numbers vary with its version. */
  private static final Map<String, Class<?>> SCALA_NATURAL =
      Map.ofEntries(
          scala("Long$", Long.class),
          scala("Int$", Integer.class),
          scala("Short$", Short.class),
          scala("Byte$", Byte.class),
          scala("Char$", Character.class),
          scala("Boolean$", Boolean.class),
          scala("String$", String.class),
          scala("Double$", Double.class),
          scala("Double$TotalOrdering$", Double.class),
          scala("DeprecatedDoubleOrdering$", Double.class),
          scala("Float$", Float.class),
          scala("Float$TotalOrdering$", Float.class),
          scala("DeprecatedFloatOrdering$", Float.class));

  /** Guava's natural order, as shaded into Spark and as itself. */
  private static final Set<String> GUAVA_PACKAGES =
      Set.of("org.sparkproject.guava.collect", "com.google.common.collect");

  private static final Class<?> SCALA_REVERSED =
      Ordering$.MODULE$.comparatorToOrdering(Comparator.<Long>naturalOrder()).reverse().getClass();

  /** What Scala makes of a Java comparator. */
  private static final Class<?> FROM_COMPARATOR =
      Ordering$.MODULE$.comparatorToOrdering(Comparator.<Long>naturalOrder()).getClass();

  /** What Scala makes for keys that are, or convert to, {@link Comparable}. */
  private static final Class<?> FROM_COMPARABLE =
      Ordering$.MODULE$.<Long>ordered(key -> key).getClass();

  private KnownOrderings() {}

  /** Returns digits that agree with an ordering on keys of exactly this class, or null. */
  public static @Nullable KeyDigits digits(Object ordering, Class<?> keyClass) {
    Class<?> type = ordering.getClass();
    if (type == SCALA_REVERSED) {
      return reversed(digits(((Ordering<?>) ordering).reverse(), keyClass));
    }
    if (type == FROM_COMPARATOR) {
      Object comparator = captured(ordering, Comparator.class);
      return comparator == null ? null : digits(comparator, keyClass);
    }
    if (ordering == Collections.reverseOrder() || isGuava(type, "ReverseNaturalOrdering")) {
      return reversed(NaturalDigits.of(keyClass));
    }
    boolean natural =
        ordering == Comparator.naturalOrder()
            || isGuava(type, "NaturalOrdering")
            || SCALA_NATURAL.get(type.getName()) == keyClass
            || (type == FROM_COMPARABLE
                && captured(ordering, Function1.class) == Predef.$conforms());
    return natural ? NaturalDigits.of(keyClass) : null;
  }

  private static @Nullable KeyDigits reversed(@Nullable KeyDigits digits) {
    return digits == null ? null : digits.reversed();
  }

  private static boolean isGuava(Class<?> type, String simpleName) {
    return GUAVA_PACKAGES.contains(type.getPackageName())
        && type.getName().equals(type.getPackageName() + "." + simpleName);
  }

  /** Returns what one of Scala's anonymous orderings holds of the given type. */
  private static @Nullable Object captured(Object ordering, Class<?> type) {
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

  private static Map.Entry<String, Class<?>> scala(String name, Class<?> keyClass) {
    return Map.entry(Ordering.class.getName() + "$" + name, keyClass);
  }
}
