package io.shivers.spark.shuffle;

import static java.util.Objects.requireNonNull;

import java.util.Comparator;
import org.jspecify.annotations.Nullable;
import scala.math.Ordering;

/**
 * The order of a sorter's entries: always a comparator, and digits too for as long as they are
 * certain to agree with it. That takes a known ordering, and keys that are all of one known class.
 */
final class EntryOrder {
  private final Comparator<Entry> comparator;
  private final @Nullable Ordering<?> ordering;
  private @Nullable EntryDigits digits;
  private @Nullable Class<?> keyClass;
  private boolean watchingKeys;

  private EntryOrder(
      Comparator<Entry> comparator, @Nullable Ordering<?> ordering, @Nullable EntryDigits digits) {
    this.comparator = comparator;
    this.ordering = ordering;
    this.digits = digits;
    this.watchingKeys = ordering != null;
  }

  static EntryOrder byTag() {
    return new EntryOrder(
        (left, right) -> Integer.compareUnsigned(left.tag, right.tag), null, EntryDigits.TAGS);
  }

  @SuppressWarnings("unchecked")
  static EntryOrder byKey(Ordering<?> ordering) {
    Ordering<Object> keys = (Ordering<Object>) ordering;
    return new EntryOrder((left, right) -> keys.compare(left.key, right.key), ordering, null);
  }

  /** Takes note of a key that is about to be added. */
  void observe(@Nullable Object key) {
    if (watchingKeys && (key == null || key.getClass() != keyClass)) {
      boolean isFirst = key != null && keyClass == null;
      keyClass = key == null ? null : key.getClass();
      digits =
          isFirst
              ? KnownOrderings.digits(requireNonNull(ordering), requireNonNull(keyClass))
              : null;
      watchingKeys = digits != null;
    }
  }

  Comparator<Entry> comparator() {
    return comparator;
  }

  /** Returns the order of the keys alone, or null if entries are ordered by their tags. */
  @SuppressWarnings("unchecked")
  @Nullable Comparator<@Nullable Object> keyComparator() {
    return (Comparator<@Nullable Object>) ordering;
  }

  boolean isByTag() {
    return ordering == null;
  }

  boolean hasDigits() {
    return digits != null;
  }

  EntryDigits digits() {
    return requireNonNull(digits);
  }
}
