package io.shivers.sort.object;

import java.util.Comparator;
import org.jspecify.annotations.Nullable;

/**
 * Exponential search for a key's place in the sorted range {@code [from, to)}, starting at one end.
 * The first probe is at about the {@code expected} distance, and each later one is twice as far.
 * Finding a place at distance d takes about log₂d comparisons if {@code expected} is near d, and 2
 * log₂d if {@code expected} is 0.
 *
 * <p>A search stays within the range even if the comparator is inconsistent.
 */
final class Gallop {
  /** Places the key after the elements that equal it. */
  static final boolean AFTER_TIES = true;

  /** Places the key before the elements that equal it. */
  static final boolean BEFORE_TIES = false;

  private Gallop() {}

  /** Returns how many elements go before the key. */
  static <T extends @Nullable Object> int fromStart(
      T[] a, int from, int to, int expected, T key, boolean ties, Comparator<? super T> c) {
    int low = from;
    int high = to;
    for (int offset = firstOffset(expected); offset < to - from; offset = 2 * offset + 1) {
      int probe = from + offset;
      if (goesBefore(key, a[probe], ties, c)) {
        high = probe;
        break;
      }
      low = probe + 1;
    }
    return bisect(a, low, high, key, ties, c) - from;
  }

  /** Returns how many elements go after the key. */
  static <T extends @Nullable Object> int fromEnd(
      T[] a, int from, int to, int expected, T key, boolean ties, Comparator<? super T> c) {
    int low = from;
    int high = to;
    for (int offset = firstOffset(expected); offset < to - from; offset = 2 * offset + 1) {
      int probe = to - 1 - offset;
      if (!goesBefore(key, a[probe], ties, c)) {
        low = probe + 1;
        break;
      }
      high = probe;
    }
    return to - bisect(a, low, high, key, ties, c);
  }

  /**
   * Returns an offset of the form 2^k − 1. Doubling it and adding 1 reaches {@code
   * Integer.MAX_VALUE}, which ends any search, before it can overflow.
   */
  private static int firstOffset(int expected) {
    return Integer.highestOneBit(expected | 1) - 1;
  }

  private static <T extends @Nullable Object> int bisect(
      T[] a, int from, int to, T key, boolean ties, Comparator<? super T> c) {
    int low = from;
    int high = to;
    while (low < high) {
      int probe = (low + high) >>> 1;
      if (goesBefore(key, a[probe], ties, c)) {
        high = probe;
      } else {
        low = probe + 1;
      }
    }
    return low;
  }

  /**
   * Returns whether {@code key} belongs before {@code element}. Like every comparison in this sort,
   * it tests only whether the later element is less than the earlier one. A comparator that never
   * returns 0 therefore still gives a consistent order.
   */
  private static <T extends @Nullable Object> boolean goesBefore(
      T key, T element, boolean ties, Comparator<? super T> c) {
    return ties == AFTER_TIES ? c.compare(key, element) < 0 : c.compare(element, key) >= 0;
  }
}
