package io.shivers.sort.run;

/**
 * What {@link RunSorter} needs to know about the data it sorts. The operations work on whole runs,
 * so that each format keeps its inner loops free of virtual calls.
 */
public interface RunFormat {
  /**
   * Puts a non-empty prefix of {@code [from, to)} in order, stably, and returns its end. The prefix
   * is a run that was already there, reversed if it descended, or else one built for the purpose.
   * Each call starts where the last one ended.
   */
  int nextRun(int from, int to);

  /** Merges the sorted ranges {@code [start, middle)} and {@code [middle, end)}, stably. */
  void merge(int start, int middle, int end);
}
