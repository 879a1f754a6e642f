package io.shivers.sort.run;

import io.shivers.annotation.Internal;
import java.util.function.IntPredicate;

/** Exponential search: finds a boundary {@code d} places away with about 2 log d tests. */
@Internal
public final class IndexSearch {
  private IndexSearch() {}

  /**
   * Returns the first index in {@code [from, to)} for which {@code test} is true, or {@code to} if
   * there is none. {@code test} should be false up to some index and true from there on. If it is
   * not, the result is still between {@code from} and {@code to}.
   */
  public static int firstTrue(int from, int to, IntPredicate test) {
    int low = from;
    int high = to;
    for (int step = 1; step > 0 && step <= high - low; step <<= 1) {
      int probe = low + step - 1;
      if (test.test(probe)) {
        high = probe;
        break;
      }
      low = probe + 1;
    }
    while (low < high) {
      int probe = (low + high) >>> 1;
      if (test.test(probe)) {
        high = probe;
      } else {
        low = probe + 1;
      }
    }
    return low;
  }
}
