package io.shivers.sort.object;

import io.shivers.annotation.Internal;
import io.shivers.policy.StablePolicy;
import io.shivers.sort.run.MergeTuning;
import io.shivers.sort.run.RunSorter;
import io.shivers.sort.run.SortStats;
import java.util.Comparator;
import org.jspecify.annotations.Nullable;

/** Sorts objects with a comparator, stably, using extra space for at most half of them. */
@Internal
public final class ObjectSorter {
  private ObjectSorter() {}

  /** Sorts {@code a[from, to)} without counting runs or merges. A short range allocates nothing. */
  public static <T extends @Nullable Object> void sort(
      T[] a, int from, int to, Comparator<? super T> c, StablePolicy policy) {
    if (to - from <= MergeTuning.MAX_BUILT_RUN) {
      ObjectRuns.sortShort(a, from, to, c);
    } else {
      sort(a, from, to, c, policy, new SortStats());
    }
  }

  /**
   * Sorts {@code a[from, to)}. If the comparator throws or contradicts itself, the range still
   * holds each of its elements once.
   *
   * @throws IllegalArgumentException if the comparator is found to contradict itself
   */
  public static <T extends @Nullable Object> void sort(
      T[] a, int from, int to, Comparator<? super T> c, StablePolicy policy, SortStats stats) {
    RunSorter.sort(new ObjectFormat<>(a, to - from, c, stats), from, to, policy, stats);
  }
}
