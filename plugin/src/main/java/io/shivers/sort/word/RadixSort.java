package io.shivers.sort.word;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * Sorts non-negative key words by MSD radix sort. Each pass scales its buckets to the least and
 * greatest word of its range, so an outlier or a cluster costs at most one extra pass.
 *
 * <p>Stable. It takes scratch space as long as the words, and up to 64 KB of counts for each level.
 */
final class RadixSort {
  /** Buckets up to this size are finished by insertion. */
  private static final int MAX_SMALL = 32;

  /** Ranges up to this size fit the second-level cache together with their scratch space. */
  private static final int MAX_CACHED = 1 << 15;

  /**
   * The most radix bits for a range in cache. About one bucket per word leaves insertion sort
   * almost nothing to do.
   */
  private static final int MAX_CACHED_BITS = 14;

  /**
   * The most radix bits for a larger range. Each bucket occupies a cache line and a TLB entry while
   * it fills.
   */
  private static final int MAX_UNCACHED_BITS = 10;

  private final long[] words;
  private final long[] scratch;
  private final List<int[]> countsByLevel = new ArrayList<>();

  RadixSort(long[] words, long[] scratch) {
    this.words = words;
    this.scratch = scratch;
  }

  /**
   * Sorts {@code words[from, to)}. Words that differ only in their {@code sortedLowBits} lowest
   * bits must already be in order among themselves.
   */
  void sort(int from, int to, int sortedLowBits) {
    if (to - from <= MAX_SMALL) {
      insert(words, from, to);
    } else {
      sort(words, scratch, from, to, sortedLowBits, 0);
    }
  }

  /**
   * Sorts a range of {@code source} into {@link #words}. {@code source} and {@code target} are
   * {@code words} and {@code scratch}, in either order.
   */
  private void sort(long[] source, long[] target, int from, int to, int lowBits, int level) {
    long min = Long.MAX_VALUE;
    long max = 0;
    for (int i = from; i < to; i++) {
      long word = source[i];
      if (word < min) {
        min = word;
      }
      if (word > max) {
        max = word;
      }
    }
    assert min >= 0 : "a negative word";
    long base = min >>> lowBits << lowBits;
    int spanBits = bitLength(max - base);
    if (spanBits <= lowBits) {
      copyToWords(source, from, to);
      return;
    }
    int count = to - from;
    int bits = count > MAX_CACHED ? MAX_UNCACHED_BITS : Math.min(MAX_CACHED_BITS, bitLength(count));
    int shift = Math.max(lowBits, spanBits - bits);
    int buckets = (int) ((max - base) >>> shift) + 1;
    int[] ends = counts(level, buckets);
    int largest = distribute(source, target, from, to, base, shift, ends, buckets);
    if (shift == lowBits) {
      copyToWords(target, from, to);
      return;
    }

    int unfinished = from;
    if (largest > MAX_SMALL) {
      for (int bucket = 0, start = from; bucket < buckets; bucket++) {
        int end = ends[bucket];
        if (end - start > MAX_SMALL) {
          insert(target, unfinished, start);
          sort(target, source, start, end, lowBits, level + 1);
          unfinished = end;
        }
        start = end;
      }
    }
    insert(target, unfinished, to);
  }

  /**
   * Distributes words into buckets, stably. Stores each bucket's end in {@code ends}, and returns
   * the size of the largest.
   */
  private static int distribute(
      long[] source,
      long[] target,
      int from,
      int to,
      long base,
      int shift,
      int[] ends,
      int buckets) {
    for (int i = from; i < to; i++) {
      ends[(int) ((source[i] - base) >>> shift)]++;
    }
    int largest = 0;
    for (int bucket = 0, start = from; bucket < buckets; bucket++) {
      int size = ends[bucket];
      largest = Math.max(largest, size);
      ends[bucket] = start;
      start += size;
    }
    for (int i = from; i < to; i++) {
      long word = source[i];
      target[ends[(int) ((word - base) >>> shift)]++] = word;
    }
    return largest;
  }

  /** Sorts a range of {@code source} into {@link #words} by insertion. */
  private void insert(long[] source, int from, int to) {
    if (from == to) {
      return;
    }
    // Keep the min and max below branch-free. They swap two neighbours without a mispredicted
    // branch, and two words in one bucket are the commonest disorder after a distribution.
    long[] sorted = words;
    long greatest = source[from];
    for (int i = from + 1; i < to; i++) {
      long word = source[i];
      long difference = word - greatest;
      long excess = difference & (difference >> 63);
      long lesser = greatest + excess;
      greatest = word - excess;
      int place = i - 1;
      for (; place > from && sorted[place - 1] > lesser; place--) {
        sorted[place] = sorted[place - 1];
      }
      sorted[place] = lesser;
    }
    sorted[to - 1] = greatest;
  }

  private void copyToWords(long[] source, int from, int to) {
    if (source != words) {
      System.arraycopy(source, from, words, from, to - from);
    }
  }

  private int[] counts(int level, int buckets) {
    if (level == countsByLevel.size()) {
      countsByLevel.add(new int[buckets]);
    } else if (countsByLevel.get(level).length < buckets) {
      countsByLevel.set(level, new int[Integer.highestOneBit(buckets - 1) << 1]);
    } else {
      Arrays.fill(countsByLevel.get(level), 0, buckets, 0);
    }
    return countsByLevel.get(level);
  }

  private static int bitLength(long value) {
    return Long.SIZE - Long.numberOfLeadingZeros(value);
  }
}
