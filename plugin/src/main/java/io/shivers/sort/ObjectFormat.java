package io.shivers.sort;

import java.util.Comparator;
import org.jspecify.annotations.Nullable;

/** An array of objects under a comparator: finds its runs, and builds runs where it has none. */
final class ObjectFormat<T extends @Nullable Object> implements SortDataFormat {
  private static final int MAX_BUILT_RUN = 32;

  private final T[] array;
  private final Comparator<? super T> comparator;
  private final SortStats stats;
  private final ObjectMerger<T> merger;
  private final int minRun;

  /** Prepares to sort a range of {@code length} elements of {@code array}. */
  ObjectFormat(T[] array, int length, Comparator<? super T> comparator, SortStats stats) {
    this.array = array;
    this.comparator = comparator;
    this.stats = stats;
    this.merger = new ObjectMerger<>(array, length, comparator);
    this.minRun = minRun(length);
  }

  /** Halves the length until it is short, so that built runs merge in a balanced tree. */
  private static int minRun(int length) {
    int run = length;
    while (run > MAX_BUILT_RUN) {
      run -= run / 2;
    }
    return run;
  }

  @Override
  public int nextRun(int from, int to) {
    if (to - from == 1) {
      return to;
    }
    boolean descending = comparator.compare(array[from + 1], array[from]) < 0;
    int end = descending ? descendingEnd(from + 2, to) : ascendingEnd(from + 2, to);
    if (descending) {
      reverse(from, end);
    }
    if (end - from >= minRun) {
      stats.addNaturalRun();
      return end;
    }
    if (end == to) {
      return end;
    }
    // The comparison that ended the run already rules out one place for the next element.
    insert(end, descending ? from + 1 : from, descending ? end : end - 1);
    int builtEnd = from + Math.min(minRun, to - from);
    for (int next = end + 1; next < builtEnd; next++) {
      insert(next, from, next);
    }
    return builtEnd;
  }

  @Override
  public void merge(int start, int middle, int end) {
    merger.merge(start, middle, end);
  }

  private int ascendingEnd(int from, int to) {
    int end = from;
    while (end < to && comparator.compare(array[end], array[end - 1]) >= 0) {
      end++;
    }
    return end;
  }

  /** Only a strict descent can be reversed without reordering equal elements. */
  private int descendingEnd(int from, int to) {
    int end = from;
    while (end < to && comparator.compare(array[end], array[end - 1]) < 0) {
      end++;
    }
    return end;
  }

  private void reverse(int from, int to) {
    for (int low = from, high = to - 1; low < high; low++, high--) {
      T element = array[low];
      array[low] = array[high];
      array[high] = element;
    }
  }

  /** Moves the element at {@code index} down to its place, which is in {@code [low, high]}. */
  private void insert(int index, int low, int high) {
    T element = array[index];
    int place = Gallop.bisect(array, low, high, element, Gallop.AFTER_TIES, comparator);
    System.arraycopy(array, place, array, place + 1, index - place);
    array[place] = element;
  }
}
