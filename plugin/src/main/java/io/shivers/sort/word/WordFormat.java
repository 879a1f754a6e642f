package io.shivers.sort.word;

import io.shivers.sort.run.Ablation;
import io.shivers.sort.run.RunFormat;
import io.shivers.sort.run.SortStats;
import io.shivers.sort.run.Threshold;

/**
 * Finds, builds and merges runs of key words. Natural runs are kept. In a nearly sorted range, the
 * out-of-order words are removed and radix-sorted, which leaves two runs to merge. Any other range
 * is radix-sorted in pieces that fit in cache, each of which is a run.
 *
 * <p>The words are non-negative, and their low bits, the record addresses, ascend through the
 * input. No two words are equal, so sorting them by value is stable.
 */
final class WordFormat implements RunFormat {

  /**
   * A natural run is kept if it has this many words, or 1/32 of them all. Merging shorter ones
   * takes longer than radix-sorting them.
   */
  static final int LONG_RUN = 2048;

  private static final int SHARE_DIVISOR = 32;

  /** A range counts as nearly sorted while at most one word in this many is out of order. */
  private static final int WORDS_PER_OUT_OF_ORDER = 4;

  private final long[] words;
  private final long[] scratch;
  private final int addressBits;
  private final int shortestRun = Threshold.NATURAL_RUN.get();
  private final int minRun;
  private final RadixSort radixSort;
  private final SortStats stats;

  /**
   * The end of the run of out-of-order words that {@link #buildRun} left for the next {@link
   * #nextRun}.
   */
  private int outOfOrderEnd;

  /** The end of the range that is being sorted in pieces. */
  private int disorderEnd;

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
    this.minRun = Math.max(shortestRun, Math.min(LONG_RUN, length / SHARE_DIVISOR));
    this.radixSort = radixSort;
    this.stats = stats;
  }

  @Override
  public int nextRun(int from, int to) {
    if (!Ablation.RUN_DETECTION) {
      return sortPiece(from, to);
    }
    if (from < outOfOrderEnd) {
      return outOfOrderEnd;
    }
    if (from < disorderEnd) {
      return sortPiece(from, disorderEnd);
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
  public int merge(int start, int middle, int end) {
    return WordMerge.merge(words, scratch, start, middle, end);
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
   * Sorts a nearly sorted range into two runs, and any other into pieces. Returns the end of the
   * first run.
   */
  private int buildRun(int from, int to) {
    int keptEnd = to - from > shortestRun ? extractOutOfOrder(from, to) : from;
    if (keptEnd == from) {
      disorderEnd = to;
      return sortPiece(from, to);
    }
    System.arraycopy(scratch, from, words, from, to - from);
    radixSort.sort(keptEnd, to, 0);
    outOfOrderEnd = to;
    stats.addNaturalRun();
    return keptEnd;
  }

  private int sortPiece(int from, int to) {
    int end = from + Math.min(Threshold.BUILT_RUN.get(), to - from);
    radixSort.sort(from, end, addressBits);
    return end;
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
      } else if (to - outOfOrderStart > shortestRun / 2 + (i - from) / WORDS_PER_OUT_OF_ORDER) {
        return from;
      } else {
        scratch[--outOfOrderStart] = scratch[--keptEnd];
        scratch[--outOfOrderStart] = word;
      }
    }
    return keptEnd;
  }
}
