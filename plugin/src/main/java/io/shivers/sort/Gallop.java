package io.shivers.sort;

import java.util.Comparator;
import org.jspecify.annotations.Nullable;

/**
 * Searches for a key's place in the sorted range {@code [from, to)}. A gallop doubles its stride
 * from one end, so a place at distance d from that end takes about 2 log₂d comparisons.
 *
 * <p>The key goes after an element when comparing them gives at least {@code ties}. Whatever the
 * comparator does, the result is in {@code [from, to]}.
 */
final class Gallop {
  /** Places the key after the elements that equal it. */
  static final int AFTER_TIES = 0;

  /** Places the key before the elements that equal it. */
  static final int BEFORE_TIES = 1;

  private Gallop() {}

  static <T extends @Nullable Object> int fromStart(
      T[] a, int from, int to, T key, int ties, Comparator<? super T> comparator) {
    int low = from;
    // An offset of 2^k - 1 reaches Integer.MAX_VALUE, which ends the loop, before it overflows.
    for (int offset = 0; offset < to - from; offset = 2 * offset + 1) {
      int probe = from + offset;
      if (comparator.compare(key, a[probe]) < ties) {
        return bisect(a, low, probe, key, ties, comparator);
      }
      low = probe + 1;
    }
    return bisect(a, low, to, key, ties, comparator);
  }

  static <T extends @Nullable Object> int fromEnd(
      T[] a, int from, int to, T key, int ties, Comparator<? super T> comparator) {
    int high = to;
    for (int offset = 0; offset < to - from; offset = 2 * offset + 1) {
      int probe = to - 1 - offset;
      if (comparator.compare(key, a[probe]) >= ties) {
        return bisect(a, probe + 1, high, key, ties, comparator);
      }
      high = probe;
    }
    return bisect(a, from, high, key, ties, comparator);
  }

  static <T extends @Nullable Object> int bisect(
      T[] a, int from, int to, T key, int ties, Comparator<? super T> comparator) {
    int low = from;
    int high = to;
    while (low < high) {
      int probe = (low + high) >>> 1;
      if (comparator.compare(key, a[probe]) < ties) {
        high = probe;
      } else {
        low = probe + 1;
      }
    }
    return low;
  }
}
