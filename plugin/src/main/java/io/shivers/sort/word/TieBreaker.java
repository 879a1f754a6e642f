package io.shivers.sort.word;

import static io.shivers.sort.key.SortKeys.MAX_SELECTED;

import io.shivers.sort.key.KeyEncoder;
import io.shivers.sort.key.KeyPacker;
import io.shivers.sort.key.KeyPosition;
import io.shivers.sort.key.SortKeys;
import io.shivers.sort.run.SortStats;

/**
 * Orders records whose key words tie, by the rest of their keys. Stable.
 *
 * <p>A small group is sorted by insertion, one digit at a time. A larger one is packed into new
 * words from the next digits and sorted again: that is one <em>round</em>, and it may leave smaller
 * groups for the next. The comparator orders whatever the digits cannot.
 */
final class TieBreaker {
  /**
   * Groups up to this size are sorted by insertion on whole digits, which is faster than packing.
   */
  private static final int MAX_SMALL_GROUP = 24;

  /**
   * After this many rounds a group goes to the comparator. Keys such as a, aa, aaa, ... would
   * otherwise separate only a few records in each round.
   */
  private static final int MAX_ROUNDS = 24;

  /**
   * A group goes to the comparator once a key in it has been padded for this many digits. A key
   * that has ended is padded with zeros, so it ties with any key that continues with zero bytes.
   * Each digit is read for the whole group, so one long key would make every short one cost as
   * much.
   */
  private static final int MAX_PADDING_DIGITS = 16;

  private static final int PROBED_LENGTHS = 8;

  private final WordArray array;
  private final SortKeys keys;
  private final long[] words;
  private final long addressMask;
  private final KeyEncoder.Workspace space;
  private final KeyPacker packer;

  TieBreaker(WordArray array) {
    this.array = array;
    this.keys = array.keys;
    this.words = array.words;
    this.addressMask = array.addressMask;
    this.space = array.space;
    this.packer = array.packer;
  }

  /**
   * Sorts each group of tied words that starts within the first {@code MAX_SELECTED} words of
   * {@code [from, to)}. Returns the index up to which the order is now final.
   */
  int breakTiesInWindow(int from, int to, KeyPosition rest, int round) {
    int windowEnd = Math.min(to, from + MAX_SELECTED);
    int start = from;
    while (start < windowEnd && (start + 1 == to || !ties(start, start + 1))) {
      start++;
    }
    prefetchTies(start, windowEnd, rest);
    while (start < windowEnd) {
      int end = start + 1;
      while (end < to && ties(start, end)) {
        end++;
      }
      if (end - start > 1) {
        SortStats group = new SortStats();
        sortTies(start, end, rest, round, group);
        array.stats.addIfMerged(group);
      }
      start = end;
    }
    return start;
  }

  /** Prefetches the tied records of many groups in one loop, so that their cache misses overlap. */
  private void prefetchTies(int from, int to, KeyPosition rest) {
    long[] tied = space.digits;
    int count = 0;
    boolean tiesWithPrevious = false;
    for (int i = from; i < to - 1; i++) {
      boolean tiesWithNext = ties(i, i + 1);
      tied[count] = words[i];
      count += tiesWithPrevious || tiesWithNext ? 1 : 0;
      tiesWithPrevious = tiesWithNext;
    }
    keys.select(tied, 0, count, addressMask);
    if (rest.column() < keys.columns()) {
      keys.read(rest.column(), rest.depth(), space.digits);
    } else {
      keys.prefetch();
    }
  }

  private boolean ties(int left, int right) {
    return (words[left] ^ words[right]) <= addressMask;
  }

  /**
   * Sorts a group of records that are in input order and whose digits before {@code start} are
   * equal.
   */
  void sortTies(int from, int to, KeyPosition start, int firstRound, SortStats stats) {
    if (to - from <= MAX_SMALL_GROUP) {
      sortSmallGroup(from, to, start.column(), start.depth());
      return;
    }
    KeyPosition position = start;
    for (int round = firstRound; position.column() < keys.columns(); round++) {
      KeyEncoder packed = packer.pack(from, to, packer.sample(from, to, position));
      position = packed.rest();
      if (round > MAX_ROUNDS
          || hasLongPadding(from, to, position)
          || (packed.isConstant()
              && position.depth() > WordArray.MAX_DEPTH_WHEN_SORTED
              && array.isMostlyInOrder(from, to))) {
        array.sortByComparing(from, to, keys::compare, stats);
        return;
      }
      if (!packed.isConstant()) {
        array.sortWords(from, to, stats);
        int next = packed.isExactFor(keys) ? to : from;
        while (next < to) {
          next = breakTiesInWindow(next, to, position, round + 1);
        }
        return;
      }
    }
    sortByRest(from, to, stats);
  }

  /**
   * Returns whether any sampled key ended at least {@link #MAX_PADDING_DIGITS} before {@code
   * position}.
   */
  private boolean hasLongPadding(int from, int to, KeyPosition position) {
    int depth = position.depth() - MAX_PADDING_DIGITS;
    for (int i = 0; depth > 0 && i < PROBED_LENGTHS; i++) {
      keys.select(words, from + (int) ((long) i * (to - from) / PROBED_LENGTHS), 1, addressMask);
      if (!keys.read(position.column(), depth, space.digits)) {
        return true;
      }
    }
    return false;
  }

  private void sortSmallGroup(int from, int to, int firstColumn, int firstDepth) {
    int count = to - from;
    long[] digits = space.digits;
    int column = firstColumn;
    int depth = firstDepth;
    keys.select(words, from, count, addressMask);
    while (column < keys.columns()) {
      if (depth - (column == firstColumn ? firstDepth : 0) > MAX_PADDING_DIGITS) {
        array.sortByComparing(from, to, keys::compare, new SortStats());
        return;
      }
      if (keys.read(column, depth, digits)) {
        depth++;
      } else {
        column++;
        depth = 0;
      }
      int groupEnds = sortByDigit(from, count, digits);
      if (Integer.bitCount(groupEnds) > 1) {
        for (int start = from; groupEnds != 0; groupEnds &= groupEnds - 1) {
          int end = from + Integer.numberOfTrailingZeros(groupEnds);
          if (end - start > 1) {
            sortSmallGroup(start, end, column, depth);
          }
          start = end;
        }
        return;
      }
    }
    sortByRest(from, to, new SortStats());
  }

  /** Sorts by insertion. Returns the offsets at which groups of equal digits end, as a bit set. */
  private int sortByDigit(int from, int count, long[] digits) {
    for (int i = 1; i < count; i++) {
      long digit = digits[i];
      long word = words[from + i];
      int place = i;
      for (; place > 0 && digits[place - 1] > digit; place--) {
        digits[place] = digits[place - 1];
        words[from + place] = words[from + place - 1];
      }
      digits[place] = digit;
      words[from + place] = word;
    }
    int groupEnds = 1 << count;
    for (int i = 1; i < count; i++) {
      groupEnds |= digits[i - 1] != digits[i] ? 1 << i : 0;
    }
    return groupEnds;
  }

  private void sortByRest(int from, int to, SortStats stats) {
    if (!keys.isComplete()) {
      array.sortByComparing(from, to, keys::compareRest, stats);
    }
  }
}
