package io.shivers.sort.word;

import static io.shivers.sort.key.SortKeys.MAX_SELECTED;

import io.shivers.policy.StablePolicy;
import io.shivers.sort.key.KeyEncoder;
import io.shivers.sort.key.KeyPacker;
import io.shivers.sort.key.KeyPosition;
import io.shivers.sort.key.KeyStatistics;
import io.shivers.sort.key.SortKeys;
import io.shivers.sort.run.Ablation;
import io.shivers.sort.run.RunSorter;
import io.shivers.sort.run.SortStats;
import java.util.stream.IntStream;

/**
 * Sorts records by packing their keys into words. Stable.
 *
 * <p>A word is as much of a key as fits, above the record's handle. Sorting the words therefore
 * orders records by that much of the key and then by their place in the input. Records that still
 * tie get new words from the rest of their keys, and so on. That is put off until they are {@link
 * #read}, so that the cache miss that settles a tie also serves the reader.
 *
 * <p>Takes two words for each record: its own, and one of scratch space.
 *
 * <p>Internal: this type may change in any release.
 */
public final class KeySorter {
  /** Up to this size, sorting by insertion on whole digits is quicker than packing them first. */
  private static final int MAX_SMALL_GROUP = 24;

  /** Keys such as a, aa, aaa, ... part only a few records in each round. The comparator ends it. */
  private static final int MAX_ROUNDS = 24;

  /**
   * Packing reads a shared prefix several times as slowly as one comparison does. Where it has more
   * digits than this, and one comparison for each record will nearly do, words are the slower way.
   */
  private static final int MAX_DEPTH_WHEN_SORTED = 16;

  /**
   * A key that has ended is padded with zeros, and ties with any key that goes on with zero bytes.
   * Digits are read for every record of a group, so one long key could make all the short ones cost
   * as much as it does. A group goes to the comparator once it is carried this many digits.
   */
  private static final int MAX_PADDING_DIGITS = 16;

  private static final int PROBED_LENGTHS = 8;
  private static final int PROBED_PAIRS = 256;

  /** Among random keys, every other pair of neighbours descends. */
  private static final int PAIRS_PER_REVERSAL = 32;

  private final SortKeys keys;
  private final long[] words;
  private final long[] scratch;
  private final int addressBits;
  private final long addressMask;
  private final StablePolicy policy;
  private final KeyEncoder.Workspace space = new KeyEncoder.Workspace();
  private final KeyPacker packer;
  private final RadixSort radixSort;
  private final KeyStatistics statistics;
  private final KeyEncoder encoder;

  /** Words before this index are in their final order. */
  private int finalEnd;

  private int nextToRead;

  /**
   * Sorts records.
   *
   * @param addresses the records' handles, ascending; at least one. The sorter takes this array
   *     over.
   * @param scratch at least as long. Sorters on one thread may share it.
   */
  public KeySorter(
      SortKeys keys, long[] addresses, long[] scratch, StablePolicy policy, SortStats stats) {
    assert addresses.length > 0 && scratch.length >= addresses.length;
    assert ascend(addresses);
    this.keys = keys;
    this.words = addresses;
    this.scratch = scratch;
    this.addressBits = Long.SIZE - Long.numberOfLeadingZeros(addresses[addresses.length - 1]);
    this.addressMask = (1L << addressBits) - 1;
    this.policy = policy;
    this.radixSort = new RadixSort(words, scratch);
    this.packer = new KeyPacker(keys, words, addressBits, space);
    KeyStatistics sample = packer.sample(0, words.length, KeyPosition.START);
    if (!Ablation.KEY_WORDS
        || (sample.depth() > MAX_DEPTH_WHEN_SORTED && isMostlyInOrder(0, words.length))) {
      this.statistics = KeyStatistics.withoutDigits();
      this.encoder = statistics.encoder(0);
      sortByComparing(0, words.length, keys::compare, stats);
      this.finalEnd = words.length;
      return;
    }
    this.statistics = sample;
    this.encoder = packer.pack(0, words.length, statistics);
    if (encoder.isConstant()) {
      sortTies(0, words.length, encoder.rest(), 0, stats);
    } else {
      sortWords(0, words.length, stats);
    }
    this.finalEnd = encoder.isConstant() || encoder.isExactFor(keys) ? words.length : 0;
  }

  /** Returns the survey of the leading digits of all the records. */
  public KeyStatistics statistics() {
    return statistics;
  }

  /** Stores the handles of up to {@code limit} next records in order, and returns how many. */
  public int read(long[] addresses, int limit) {
    int count = Math.min(limit, words.length - nextToRead);
    while (finalEnd < nextToRead + count) {
      finalEnd = breakTiesInWindow(finalEnd, words.length, encoder.rest(), 1);
    }
    for (int i = 0; i < count; i++) {
      addresses[i] = words[nextToRead + i] & addressMask;
    }
    nextToRead += count;
    return count;
  }

  /**
   * Returns whether neighbours from all over the input nearly all ascend, or nearly all descend.
   */
  private boolean isMostlyInOrder(int from, int to) {
    int pairs = Math.min(PROBED_PAIRS, to - from - 1);
    int ascents = 0;
    int descents = 0;
    for (int i = 0; i < pairs; i++) {
      int left = from + (int) ((long) i * (to - from - 1) / pairs);
      int order = keys.compare(words[left] & addressMask, words[left + 1] & addressMask);
      ascents += order < 0 ? 1 : 0;
      descents += order > 0 ? 1 : 0;
    }
    return Math.min(ascents, descents) <= pairs / PAIRS_PER_REVERSAL;
  }

  /** Returns whether a sample of the records has a key that ended well before {@code position}. */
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

  private static boolean ascend(long[] addresses) {
    return addresses[0] >= 0
        && IntStream.range(1, addresses.length).allMatch(i -> addresses[i - 1] < addresses[i]);
  }

  private void sortWords(int from, int to, SortStats stats) {
    WordFormat format = new WordFormat(words, scratch, addressBits, to - from, radixSort, stats);
    RunSorter.sort(format, from, to, policy, stats);
  }

  /**
   * Sorts the groups of tied words that start in the next cacheful of {@code [from, to)}, and
   * returns where the last of them ends.
   */
  private int breakTiesInWindow(int from, int to, KeyPosition rest, int round) {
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
        // The statistics describe the input's order, which runs inside a group say little about.
        sortTies(start, end, rest, round, new SortStats());
      }
      start = end;
    }
    return start;
  }

  /** Reads many groups' records in one loop, in which their cache misses overlap. */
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

  /** Sorts records that are in input order and whose keys agree before {@code start}. */
  private void sortTies(int from, int to, KeyPosition start, int firstRound, SortStats stats) {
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
              && position.depth() > MAX_DEPTH_WHEN_SORTED
              && isMostlyInOrder(from, to))) {
        sortByComparing(from, to, keys::compare, stats);
        return;
      }
      if (!packed.isConstant()) {
        sortWords(from, to, stats);
        int next = packed.isExactFor(keys) ? to : from;
        while (next < to) {
          next = breakTiesInWindow(next, to, position, round + 1);
        }
        return;
      }
    }
    sortByRest(from, to, stats);
  }

  private void sortSmallGroup(int from, int to, int firstColumn, int firstDepth) {
    int count = to - from;
    long[] digits = space.digits;
    int column = firstColumn;
    int depth = firstDepth;
    keys.select(words, from, count, addressMask);
    while (column < keys.columns()) {
      if (depth - (column == firstColumn ? firstDepth : 0) > MAX_PADDING_DIGITS) {
        sortByComparing(from, to, keys::compare, new SortStats());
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
      sortByComparing(from, to, keys::compareRest, stats);
    }
  }

  private void sortByComparing(int from, int to, ComparatorFormat.Order order, SortStats stats) {
    for (int i = from; i < to; i++) {
      words[i] &= addressMask;
    }
    ComparatorFormat format = new ComparatorFormat(words, scratch, keys, order, stats);
    RunSorter.sort(format, from, to, policy, stats);
  }
}
