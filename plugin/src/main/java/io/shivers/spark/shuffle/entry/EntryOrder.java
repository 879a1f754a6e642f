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
 * The order of a sorter's entries. There is always a comparator, and there may also be digits (see
 * {@link io.shivers.sort.key.SortKeys}). The digits are certain to agree with the comparator if
 * {@link KnownOrderings} recognises it and all keys have one class. Otherwise they are an {@link
 * OrderGuess}, which must be verified.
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

  /**
   * Checks a key that is about to be added. The first key chooses the digits, and a key that they
   * do not cover turns them off.
   */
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

  /**
   * Guesses the digits from entries that the comparator has sorted, if a guess is still to be made.
   */
  void observeSorted(Entry[] entries) {
    if (state == Digits.TO_BE_GUESSED) {
      @Nullable Object[] keys = Arrays.stream(entries).map(entry -> entry.key).toArray();
      digits = OrderGuess.fit(keys, requireNonNull(ordering));
      state = digits != null ? Digits.GUESSED : Digits.NONE;
    }
  }

  /** Turns the digits off, so that the comparator does the rest of the sort. */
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

  /**
   * Returns the object that {@link #digits} reads: the key, or the entry itself when ordering by
   * tag.
   */
  @Nullable Object keyOf(Entry entry) {
    return ordering == null ? entry : entry.key;
  }
}
