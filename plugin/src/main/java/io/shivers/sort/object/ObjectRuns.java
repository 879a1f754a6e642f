package io.shivers.sort.object;

import io.shivers.sort.run.MergeTuning;
import java.util.Comparator;
import org.jspecify.annotations.Nullable;

/** Finds runs in an array of objects and lengthens short ones, stably and in place. */
final class ObjectRuns {

  private ObjectRuns() {}

  /** Sorts a range of at most {@link MergeTuning#MAX_BUILT_RUN} elements, allocating nothing. */
  static <T extends @Nullable Object> void sortShort(
      T[] a, int from, int to, Comparator<? super T> c) {
    extend(a, from, find(a, from, to, c), to, c);
  }

  /** Returns the end of the run that starts at {@code from}, reversing the run if it descends. */
  static <T extends @Nullable Object> int find(T[] a, int from, int to, Comparator<? super T> c) {
    if (to - from < 2) {
      return to;
    }
    if (c.compare(a[from + 1], a[from]) >= 0) {
      return ascentEnd(a, from + 2, to, c);
    }
    int end = descentEnd(a, from + 2, to, c);
    reverse(a, from, end);
    return end;
  }

  private static <T extends @Nullable Object> int ascentEnd(
      T[] a, int from, int to, Comparator<? super T> c) {
    T previous = a[from - 1];
    for (int i = from; i < to; i++) {
      T element = a[i];
      if (c.compare(element, previous) < 0) {
        return i;
      }
      previous = element;
    }
    return to;
  }

  /** Stops at a tie: only a strict descent can be reversed without reordering equal elements. */
  private static <T extends @Nullable Object> int descentEnd(
      T[] a, int from, int to, Comparator<? super T> c) {
    T previous = a[from - 1];
    for (int i = from; i < to; i++) {
      T element = a[i];
      if (c.compare(element, previous) >= 0) {
        return i;
      }
      previous = element;
    }
    return to;
  }

  private static void reverse(@Nullable Object[] a, int from, int to) {
    for (int low = from, high = to - 1; low < high; low++, high--) {
      Object element = a[low];
      a[low] = a[high];
      a[high] = element;
    }
  }

  /** Extends the sorted range {@code [from, sortedEnd)} to {@code to} by binary insertion. */
  static <T extends @Nullable Object> void extend(
      T[] a, int from, int sortedEnd, int to, Comparator<? super T> c) {
    for (int next = sortedEnd; next < to; next++) {
      T element = a[next];
      int place = from;
      int limit = next;
      while (place < limit) {
        int probe = (place + limit) >>> 1;
        if (c.compare(element, a[probe]) < 0) {
          limit = probe;
        } else {
          place = probe + 1;
        }
      }
      // A call of arraycopy costs more than moving one or two references.
      if (next - place > 2) {
        System.arraycopy(a, place, a, place + 1, next - place);
        a[place] = element;
      } else if (place < next) {
        a[next] = a[next - 1];
        a[place + 1] = a[place];
        a[place] = element;
      }
    }
  }
}
