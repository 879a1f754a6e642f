package io.shivers.sort.object;

import io.shivers.sort.run.MergeTuning;
import io.shivers.sort.run.RunFormat;
import io.shivers.sort.run.SortStats;
import java.util.Comparator;
import org.jspecify.annotations.Nullable;

/** Finds, builds and merges runs in an array of objects, using a comparator. */
final class ObjectFormat<T extends @Nullable Object> implements RunFormat {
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
    this.minRun = MergeTuning.minRun(length);
  }

  @Override
  public int nextRun(int from, int to) {
    int end = ObjectRuns.find(array, from, to, comparator);
    if (end - from >= minRun) {
      stats.addNaturalRun();
      return end;
    }
    int builtEnd = from + Math.min(minRun, to - from);
    ObjectRuns.extend(array, from, end, builtEnd, comparator);
    return builtEnd;
  }

  @Override
  public int merge(int start, int middle, int end) {
    return merger.merge(start, middle, end);
  }
}
