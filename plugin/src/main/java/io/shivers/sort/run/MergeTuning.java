package io.shivers.sort.run;

import io.shivers.annotation.Internal;

/** The thresholds that the two comparison sorts share. They are TimSort's. */
@Internal
public final class MergeTuning {
  /**
   * The longest run that is built by binary insertion. Insertion takes fewer comparisons than
   * merging, but beyond this length its moves cost more than that saves.
   */
  public static final int MAX_BUILT_RUN = 32;

  /**
   * The shortest block that galloping finds in fewer comparisons than stepping does. A merge first
   * gallops once one run has won this many times in a row.
   */
  public static final int MIN_GALLOP = 7;

  private MergeTuning() {}

  /**
   * Returns the length to which short runs are extended in a sort of {@code length} elements.
   * Repeated halving gives about a power of two of equal runs, so their merges are balanced.
   */
  public static int minRun(int length) {
    int run = length;
    while (run > MAX_BUILT_RUN) {
      run -= run / 2;
    }
    return run;
  }
}
