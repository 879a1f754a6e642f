package io.shivers.spark.shuffle.entry;

import static java.util.Objects.requireNonNull;

import io.shivers.sort.run.Ablation;
import io.shivers.spark.shuffle.ordering.KeyDigits;
import io.shivers.spark.shuffle.ordering.KnownOrderings;
import io.shivers.spark.shuffle.ordering.OrderGuess;
import java.util.Arrays;
import java.util.Comparator;
import org.jspecify.annotations.Nullable;

/**
 * The order of a sorter's entries: always a comparator, and digits too where they can be had. They
 * are certain for a known ordering on keys that are all of one known class, and otherwise a guess.
 */
final class EntryOrder {
  private enum Digits {
    /** No key has been seen. */
    UNTRIED,
    CERTAIN,
    /** The ordering is not a known one, and no sample has been sorted yet. */
    TO_BE_GUESSED,
    GUESSED,
    NONE
  }

  private static final KeyDigits TAGS =
      (entries, count, column, depth, digits) -> {
        for (int i = 0; i < count; i++) {
          digits[i] = Integer.toUnsignedLong(((Entry) requireNonNull(entries[i])).tag);
        }
        return false;
      };

  private final Comparator<Entry> comparator;
  private final @Nullable Comparator<@Nullable Object> ordering;
  private Digits state;
  private @Nullable KeyDigits digits;
  private @Nullable Class<?> keyClass;

  private EntryOrder(
      Comparator<Entry> comparator, @Nullable Comparator<@Nullable Object> ordering) {
    this.comparator = comparator;
    this.ordering = ordering;
    this.digits = ordering == null ? TAGS : null;
    this.state =
        ordering == null ? Digits.CERTAIN : Ablation.KEY_WORDS ? Digits.UNTRIED : Digits.NONE;
  }

  static EntryOrder byTag() {
    return new EntryOrder((left, right) -> Integer.compareUnsigned(left.tag, right.tag), null);
  }

  @SuppressWarnings("unchecked")
  static EntryOrder byKey(Comparator<?> ordering) {
    Comparator<@Nullable Object> keys = (Comparator<@Nullable Object>) ordering;
    return new EntryOrder((left, right) -> keys.compare(left.key, right.key), keys);
  }

  /** Takes note of a key that is about to be added. */
  void observe(@Nullable Object key) {
    if (state == Digits.UNTRIED) {
      keyClass = key == null ? null : key.getClass();
      digits = keyClass == null ? null : KnownOrderings.digits(requireNonNull(ordering), keyClass);
      state = digits != null ? Digits.CERTAIN : Digits.TO_BE_GUESSED;
    } else if (!covers(key)) {
      dropDigits();
    }
  }

  private boolean covers(@Nullable Object key) {
    if (digits instanceof OrderGuess guess) {
      return guess.covers(key);
    }
    return state != Digits.CERTAIN || isByTag() || (key != null && key.getClass() == keyClass);
  }

  /** Takes note of entries that the comparator has sorted. The first such are the sample. */
  void observeSorted(Entry[] entries) {
    if (state == Digits.TO_BE_GUESSED) {
      @Nullable Object[] keys = Arrays.stream(entries).map(entry -> entry.key).toArray();
      digits = OrderGuess.fit(keys, requireNonNull(ordering));
      state = digits != null ? Digits.GUESSED : Digits.NONE;
    }
  }

  /** Leaves the rest of the sort to the comparator. */
  void dropDigits() {
    digits = null;
    state = Digits.NONE;
  }

  Comparator<Entry> comparator() {
    return comparator;
  }

  /** Returns the order of the keys alone, or null if entries are ordered by their tags. */
  @Nullable Comparator<@Nullable Object> keyComparator() {
    return ordering;
  }

  boolean isByTag() {
    return ordering == null;
  }

  boolean hasDigits() {
    return digits != null;
  }

  /** Returns whether there are digits that are certain to order the entries completely. */
  boolean isCertain() {
    return state == Digits.CERTAIN;
  }

  KeyDigits digits() {
    return requireNonNull(digits);
  }

  /** Returns what {@link #digits} reads of an entry. */
  @Nullable Object keyOf(Entry entry) {
    return ordering == null ? entry : entry.key;
  }
}
