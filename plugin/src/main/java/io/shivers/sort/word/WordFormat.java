package io.shivers.sort.word;

import io.shivers.sort.run.Ablation;
import io.shivers.sort.run.RunFormat;
import io.shivers.sort.run.SortStats;

/**
 * Finds, builds and merges runs of key words. Long natural runs are kept. In a nearly sorted range,
 * the out-of-order words are removed and radix-sorted, which leaves two runs to merge. Any other
 * range is radix-sorted.
 *
 * <p>The words are non-negative, and their low bits, the record addresses, ascend through the
 * input. No two words are equal, so sorting them by value is stable.
 */
final class WordFormat implements RunFormat {
  /** The shortest natural run that is kept. Shorter ones are common in random input. */
  private static final int MIN_RUN = 32;

  /**
   * A natural run is kept only if it is at least 1/32 of the input. Its words then pass through at
   * most about five merges, which cost as much as radix-sorting them.
   */
  private static final int MAX_KEPT_RUNS = 32;

  /** A range counts as nearly sorted while at most one word in this many is out of order. */
  private static final int WORDS_PER_OUT_OF_ORDER = 4;

  private final long[] words;
  private final long[] scratch;
  private final int addressBits;
  private final int minRun;
  private final RadixSort radixSort;
  private final SortStats stats;

  /**
   * The end of the run of out-of-order words that {@link #buildRun} left for the next {@link
   * #nextRun}.
   */
  private int outOfOrderEnd;

  WordFormat(
      long[] words,
      long[] scratch,
      int addressBits,
      int length,
      RadixSort radixSort,
      SortStats stats) {
    this.words = words;
    this.scratch = scratch;
    this.addressBits = addressBits;
    this.minRun = Math.max(MIN_RUN, length / MAX_KEPT_RUNS);
    this.radixSort = radixSort;
    this.stats = stats;
  }

  @Override
  public int nextRun(int from, int to) {
    if (!Ablation.RUN_DETECTION) {
      radixSort.sort(from, to, addressBits);
      return to;
    }
    if (from < outOfOrderEnd) {
      return outOfOrderEnd;
    }
    int ascentEnd = ascentEnd(from, to);
    int runEnd = Math.max(ascentEnd, descentEnd(from, to));
    if (runEnd == to || runEnd - from >= minRun) {
      if (runEnd > ascentEnd) {
        reverseKeepingTies(from, runEnd);
      }
      stats.addNaturalRun();
      return runEnd;
    }
    return buildRun(from, unsortedEnd(from, to));
  }

  @Override
  public void merge(int start, int middle, int end) {
    WordMerge.merge(words, scratch, start, middle, end);
  }

  private int ascentEnd(int from, int to) {
    int end = from + 1;
    while (end < to && words[end - 1] < words[end]) {
      end++;
    }
    return end;
  }

  private int descentEnd(int from, int to) {
    int end = from + 1;
    while (end < to && key(end - 1) >= key(end)) {
      end++;
    }
    return end;
  }

  private long key(int index) {
    return words[index] >>> addressBits;
  }

  private void reverseKeepingTies(int from, int to) {
    LongArrays.reverse(words, from, to);
    int start = from;
    for (int end = from + 1; end <= to; end++) {
      if (end == to || key(end) != key(start)) {
        LongArrays.reverse(words, start, end);
        start = end;
      }
    }
  }

  /**
   * Returns where the next natural run worth keeping starts, or {@code to}. It probes only every
   * {@code minRun} words, which is enough to find a long run.
   */
  private int unsortedEnd(int from, int to) {
    for (int probe = from + minRun; probe <= to - minRun; probe += minRun) {
      int limit = probe + minRun;
      if (ascentEnd(probe, limit) == limit) {
        int start = probe;
        while (start > from + 1 && words[start - 1] < words[start]) {
          start--;
        }
        return start;
      }
      if (descentEnd(probe, limit) == limit) {
        return probe;
      }
    }
    return to;
  }

  /**
   * Sorts a range into one run, or into two if it is nearly sorted. Returns the end of the first.
   */
  private int buildRun(int from, int to) {
    int keptEnd = to - from > MIN_RUN ? extractOutOfOrder(from, to) : from;
    if (keptEnd == from) {
      radixSort.sort(from, to, addressBits);
      return to;
    }
    System.arraycopy(scratch, from, words, from, to - from);
    radixSort.sort(keptEnd, to, 0);
    outOfOrderEnd = to;
    stats.addNaturalRun();
    return keptEnd;
  }

  /**
   * Copies a range to {@code scratch} as one ascending run followed by the out-of-order words. When
   * two words are in the wrong order, either may be the misplaced one, so both are removed. That
   * removes at most twice as many as necessary.
   *
   * @return the end of the run, or {@code from} if too many words are out of order
   */
  private int extractOutOfOrder(int from, int to) {
    int keptEnd = from;
    int outOfOrderStart = to;
    for (int i = from; i < to; i++) {
      long word = words[i];
      if (keptEnd == from || scratch[keptEnd - 1] < word) {
        scratch[keptEnd++] = word;
      } else if (to - outOfOrderStart > MIN_RUN / 2 + (i - from) / WORDS_PER_OUT_OF_ORDER) {
        return from;
      } else {
        scratch[--outOfOrderStart] = scratch[--keptEnd];
        scratch[--outOfOrderStart] = word;
      }
    }
    return keptEnd;
  }
}
