package io.shivers.sort;

import io.shivers.policy.StablePolicy;
import io.shivers.sort.object.ObjectSorter;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Adaptive ShiversSort for arrays and lists: a replacement for {@link Arrays#sort(Object[],
 * Comparator)} and {@link List#sort}, with their contracts and exceptions. It needs no Spark.
 *
 * <p>The sort is stable. It makes n − 1 comparisons on input that is sorted or strictly descending,
 * and O(n log n) at worst; it takes extra space for at most n / 2 references. A null comparator
 * means the elements' {@linkplain Comparable natural order}. If a comparison throws, or the
 * comparator contradicts itself, no element is lost or repeated.
 */
public final class ShiversSort {
  private static final StablePolicy ADAPTIVE = StablePolicy.named("adaptive");

  @SuppressWarnings("unchecked") // An element that is not comparable fails here, as specified.
  private static final Comparator<Object> NATURAL_ORDER =
      (a, b) -> ((Comparable<Object>) a).compareTo(b);

  private ShiversSort() {}

  /**
   * Sorts an array in the natural order of its elements.
   *
   * @throws ClassCastException if the elements cannot be compared with each other
   * @throws IllegalArgumentException if their order is found to contradict itself
   */
  public static void sort(Object[] array) {
    sort(array, 0, array.length, null);
  }

  /**
   * Sorts the range {@code [fromIndex, toIndex)} of an array in the natural order of its elements.
   *
   * @see #sort(Object[], int, int, Comparator)
   */
  public static void sort(Object[] array, int fromIndex, int toIndex) {
    sort(array, fromIndex, toIndex, null);
  }

  /**
   * Sorts an array.
   *
   * @throws ClassCastException if the elements cannot be compared with each other
   * @throws IllegalArgumentException if the comparator is found to contradict itself
   */
  public static <T extends @Nullable Object> void sort(
      T[] array, @Nullable Comparator<? super T> comparator) {
    sort(array, 0, array.length, comparator);
  }

  /**
   * Sorts the range {@code [fromIndex, toIndex)} of an array.
   *
   * @throws ClassCastException if the elements cannot be compared with each other
   * @throws IllegalArgumentException if {@code fromIndex > toIndex}, or if the comparator is found
   *     to contradict itself
   * @throws ArrayIndexOutOfBoundsException if {@code fromIndex < 0} or {@code toIndex >
   *     array.length}
   */
  public static <T extends @Nullable Object> void sort(
      T[] array, int fromIndex, int toIndex, @Nullable Comparator<? super T> comparator) {
    checkRange(array.length, fromIndex, toIndex);
    Comparator<? super T> order = comparator != null ? comparator : NATURAL_ORDER;
    ObjectSorter.sort(array, fromIndex, toIndex, order, ADAPTIVE);
  }

  /**
   * Sorts a list, by way of an array. If a comparison throws, the list is left as it was.
   *
   * @throws ClassCastException if the elements cannot be compared with each other
   * @throws IllegalArgumentException if the comparator is found to contradict itself
   * @throws UnsupportedOperationException if the list's elements cannot be replaced
   */
  public static <T extends @Nullable Object> void sort(
      List<T> list, @Nullable Comparator<? super T> comparator) {
    @SuppressWarnings("unchecked") // The array never leaves this method.
    T[] elements = (T[]) list.toArray();
    if (elements.length < 2) {
      return;
    }
    sort(elements, comparator);
    // Unlike a list iterator, replaceAll can write to a copy-on-write list.
    Iterator<T> sorted = Arrays.asList(elements).iterator();
    list.replaceAll(unsorted -> sorted.next());
  }

  private static void checkRange(int length, int fromIndex, int toIndex) {
    if (fromIndex > toIndex) {
      throw new IllegalArgumentException("fromIndex(" + fromIndex + ") > toIndex(" + toIndex + ")");
    }
    if (fromIndex < 0 || toIndex > length) {
      throw new ArrayIndexOutOfBoundsException(fromIndex < 0 ? fromIndex : toIndex);
    }
  }
}
