package io.shivers.sort.word;

import io.shivers.sort.run.Ablation;
import io.shivers.sort.run.RunFormat;
import io.shivers.sort.run.SortStats;

/**
 * Packed key words, as a sort data format. The words are non-negative and their low bits, the
 * handles, ascend through the input. So no two are equal, and any order by value is a stable one.
 */
final class WordFormat implements RunFormat {
  /** Shorter runs than this are common by chance. */
  private static final int MIN_RUN = 32;

  /**
   * A run is kept if it is at least this fraction of the input. Its words then pass through at most
   * about five merges, which cost as much as sorting them by radix would.
   */
  private static final int MAX_KEPT_RUNS = 32;

  /** A stretch is nearly sorted while at most one word in this many has to be set aside. */
  private static final int WORDS_PER_OUT_OF_ORDER = 4;

  private final long[] words;
  private final long[] scratch;
  private final int addressBits;
  private final int minRun;
  private final RadixSort radixSort;
  private final SortStats stats;

  /** The end of the run of strays that the last call left for the next. */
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

  /** Returns where the next run worth keeping starts. Probing now and then is enough to find it. */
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

  /** Turns a stretch into one run or, if it is nearly sorted, two. Returns the end of the first. */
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
   * Splits a stretch, in scratch space, into an ascending run followed by strays. Of two words in
   * the wrong order it cannot tell which is the stray, so it takes both: at most twice too many.
   *
   * @return the end of the run, or {@code from} if there are too many strays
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
