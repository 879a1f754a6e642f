package io.shivers.sort.word;

/** What {@link java.util.Arrays} lacks for a {@code long[]}. */
final class LongArrays {
  private LongArrays() {}

  /** Reverses the range {@code [from, to)}. */
  static void reverse(long[] array, int from, int to) {
    for (int low = from, high = to - 1; low < high; low++, high--) {
      long value = array[low];
      array[low] = array[high];
      array[high] = value;
    }
  }
}
