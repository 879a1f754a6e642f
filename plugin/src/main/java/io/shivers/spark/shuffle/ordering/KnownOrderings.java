package io.shivers.spark.shuffle.ordering;

import io.shivers.annotation.Internal;
import io.shivers.spark.interop.Scala;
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
 * ordering itself must be checked, because a user can sort any key class by any ordering. An
 * unrecognised ordering still sorts correctly, only more slowly.
 */
@Internal
public final class KnownOrderings {
  /**
   * Scala's built-in orderings and their key classes. They are listed by name, because the classes
   * for floating-point numbers differ between Scala versions.
   */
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

  /** The packages of Guava's orderings: Spark's shaded copy, and the original. */
  private static final Set<String> GUAVA_PACKAGES =
      Set.of("org.sparkproject.guava.collect", "com.google.common.collect");

  private static final Class<?> SCALA_REVERSED =
      Ordering$.MODULE$.comparatorToOrdering(Comparator.<Long>naturalOrder()).reverse().getClass();

  /** The class of {@code Ordering.comparatorToOrdering}, which wraps a Java comparator. */
  private static final Class<?> FROM_COMPARATOR =
      Ordering$.MODULE$.comparatorToOrdering(Comparator.<Long>naturalOrder()).getClass();

  /**
   * The class of {@code Ordering.ordered}, for keys that are, or convert to, {@link Comparable}.
   */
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
      Object comparator = Scala.captured(ordering, Comparator.class);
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
                && Scala.captured(ordering, Function1.class) == Predef.$conforms());
    return natural ? NaturalDigits.of(keyClass) : null;
  }

  private static @Nullable KeyDigits reversed(@Nullable KeyDigits digits) {
    return digits == null ? null : digits.reversed();
  }

  private static boolean isGuava(Class<?> type, String simpleName) {
    return GUAVA_PACKAGES.contains(type.getPackageName())
        && type.getName().equals(type.getPackageName() + "." + simpleName);
  }

  private static Map.Entry<String, Class<?>> scala(String name, Class<?> keyClass) {
    return Map.entry(Ordering.class.getName() + "$" + name, keyClass);
  }
}
