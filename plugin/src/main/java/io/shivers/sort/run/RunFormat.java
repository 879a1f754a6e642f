package io.shivers.sort.run;

import io.shivers.annotation.Internal;

/**
 * How {@link RunSorter} finds and merges runs in one kind of array. Each operation works on a whole
 * run, so that the inner loops make no virtual calls.
 */
@Internal
public interface RunFormat {
  /**
   * Puts a non-empty prefix of {@code [from, to)} in order, stably, and returns its end. The prefix
   * is a natural run, reversed if it was descending, or else a range that this call sorted. Each
   * call starts where the last one ended.
   */
  int nextRun(int from, int to);

  /**
   * Merges the sorted ranges {@code [start, middle)} and {@code [middle, end)}, stably. Returns how
   * many elements took part, without those that it found in place at either end.
   */
  int merge(int start, int middle, int end);
}
