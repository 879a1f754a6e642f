package io.shivers.sort.word;

import io.shivers.annotation.Internal;
import io.shivers.policy.StablePolicy;
import io.shivers.sort.key.KeyEncoder;
import io.shivers.sort.key.KeyPosition;
import io.shivers.sort.key.KeyStatistics;
import io.shivers.sort.key.SortKeys;
import io.shivers.sort.run.Ablation;
import io.shivers.sort.run.SortStats;
import java.util.stream.IntStream;

/**
 * Sorts records by their key words. Stable. It takes two longs for each record: the key word, and
 * one of scratch space.
 *
 * <p>A <em>key word</em> is one non-negative {@code long} that holds a prefix of a record's
 * normalized key above the record's address. Take {@code ORDER BY day, quantity DESC} on 1,000 rows
 * whose days span 2024 and whose quantities run from 1 to 50. The row (2024-03-01, 7) at address
 * 600 gets this word:
 *
 * <pre>
 *   bit 63   62 ... 28   27 ..... 19   18 ... 13   12 ......... 0
 *      | 0 | 0 ..... 0 |  000111100  |  101011   | 0001001011000 |
 *              unused    day - first   50 - 7      address
 *                        day = 60      = 43        = 600
 * </pre>
 *
 * <p>Each column takes only the bits in which these records differ (see {@link KeyStatistics}).
 * Sorting the words as numbers orders the records by that prefix, and then by input order, since
 * addresses ascend through the input.
 *
 * <p>If the whole key does not fit, {@link TieBreaker} orders the records whose prefixes are equal.
 * That is deferred until they are {@link #read}, so that one cache miss on a record serves both the
 * tie breaking and the reader.
 */
@Internal
public final class KeySorter {
  private final long[] words;
  private final long addressMask;
  private final TieBreaker tieBreaker;
  private final KeyStatistics statistics;

  /** The first digit that the words do not hold in full. */
  private final KeyPosition rest;

  /** Words before this index are in their final order. */
  private int finalEnd;

  private int nextToRead;

  private KeySorter(WordArray array, KeyStatistics statistics, KeyPosition rest, int finalEnd) {
    this.words = array.words;
    this.addressMask = array.addressMask;
    this.tieBreaker = new TieBreaker(array);
    this.statistics = statistics;
    this.rest = rest;
    this.finalEnd = finalEnd;
  }

  /**
   * Sorts records, and returns the sorter from which to {@link #read} them.
   *
   * @param addresses the records' addresses, ascending; at least one. The sorter overwrites them.
   * @param scratch at least as long as {@code addresses}. Sorters on one thread may share it.
   */
  public static KeySorter sort(
      SortKeys keys, long[] addresses, long[] scratch, StablePolicy policy, SortStats stats) {
    assert addresses.length > 0 && scratch.length >= addresses.length;
    assert ascend(addresses);
    int count = addresses.length;
    WordArray array = new WordArray(keys, addresses, scratch, policy, stats);
    KeyStatistics statistics = array.packer.sample(0, count, KeyPosition.START);
    if (!Ablation.KEY_WORDS
        || (statistics.depth() > WordArray.MAX_DEPTH_WHEN_SORTED
            && array.isMostlyInOrder(0, count))) {
      array.sortByComparing(0, count, keys::compare, stats);
      return new KeySorter(array, KeyStatistics.withoutDigits(), KeyPosition.START, count);
    }
    KeyEncoder encoder = array.packer.pack(0, count, statistics);
    if (encoder.isConstant()) {
      new TieBreaker(array).sortTies(0, count, encoder.rest(), 0, stats);
      return new KeySorter(array, statistics, encoder.rest(), count);
    }
    array.sortWords(0, count, stats);
    return new KeySorter(array, statistics, encoder.rest(), encoder.isExactFor(keys) ? count : 0);
  }

  /** Returns statistics that cover the leading digits of every record's key. */
  public KeyStatistics statistics() {
    return statistics;
  }

  /** Stores the addresses of the next records in order, at most {@code limit}. Returns how many. */
  public int read(long[] addresses, int limit) {
    int count = Math.min(limit, words.length - nextToRead);
    while (finalEnd < nextToRead + count) {
      finalEnd = tieBreaker.breakTiesInWindow(finalEnd, words.length, rest, 1);
    }
    for (int i = 0; i < count; i++) {
      addresses[i] = words[nextToRead + i] & addressMask;
    }
    nextToRead += count;
    return count;
  }

  private static boolean ascend(long[] addresses) {
    return addresses[0] >= 0
        && IntStream.range(1, addresses.length).allMatch(i -> addresses[i - 1] < addresses[i]);
  }
}
