package io.shivers.sort.object;

import java.util.Comparator;
import org.jspecify.annotations.Nullable;

/**
 * Searches for a key's place in the sorted range {@code [from, to)}, from one of its ends. The
 * first probe is at about the distance that the caller expects, and each later one twice as far. A
 * place at distance d takes about log₂d comparisons if it was expected, and 2 log₂d if 0 was.
 *
 * <p>Whatever the comparator does, a search stays within the range.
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

  /** Offsets are 2^k − 1, so they reach Integer.MAX_VALUE, ending a search, and never overflow. */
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
   * Like every comparison in the sort, this asks only whether the later of two elements is less
   * than the earlier. So a comparator that never answers "equal" still gives a consistent order.
   */
  private static <T extends @Nullable Object> boolean goesBefore(
      T key, T element, boolean ties, Comparator<? super T> c) {
    return ties == AFTER_TIES ? c.compare(key, element) < 0 : c.compare(element, key) >= 0;
  }
}
