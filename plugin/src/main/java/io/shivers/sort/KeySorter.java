package io.shivers.sort;

import static io.shivers.sort.SortKeys.MAX_SELECTED;

import io.shivers.policy.StablePolicy;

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

  /** Fewer records than this are still in cache for a second visit. */
  private static final int MIN_RECORDS_TO_GUESS = 1 << 14;

  private record Packing(KeySurvey survey, KeyEncoder encoder) {}

  private final SortKeys keys;
  private final long[] words;
  private final long[] scratch;
  private final int handleBits;
  private final long handleMask;
  private final StablePolicy policy;
  private final KeyEncoder.Workspace space = new KeyEncoder.Workspace();
  private final RadixSort radixSort;
  private final KeySurvey survey;
  private final KeyEncoder encoder;

  /** Words before this index are in their final order. */
  private int settled;

  private int nextToRead;

  /**
   * Sorts records.
   *
   * @param handles the records' handles, ascending; at least one. The sorter takes this array over.
   * @param scratch at least as long. Sorters on one thread may share it.
   */
  public KeySorter(
      SortKeys keys, long[] handles, long[] scratch, StablePolicy policy, SortStats stats) {
    this.keys = keys;
    this.words = handles;
    this.scratch = scratch;
    this.handleBits = Long.SIZE - Long.numberOfLeadingZeros(handles[handles.length - 1]);
    this.handleMask = (1L << handleBits) - 1;
    this.policy = policy;
    this.radixSort = new RadixSort(words, scratch);
    Packing packing = pack(0, words.length, KeyPosition.START);
    this.survey = packing.survey();
    this.encoder = packing.encoder();
    if (encoder.isConstant()) {
      sortTies(0, words.length, encoder.rest(), 0, stats);
    } else {
      sortWords(0, words.length, stats);
    }
    this.settled = encoder.isConstant() || encoder.isExactFor(keys) ? words.length : 0;
  }

  /** Returns the survey of the leading digits of all the records. */
  public KeySurvey survey() {
    return survey;
  }

  /** Stores the handles of up to {@code limit} next records in order, and returns how many. */
  public int read(long[] handles, int limit) {
    int count = Math.min(limit, words.length - nextToRead);
    while (settled < nextToRead + count) {
      settled = settleWindow(settled, words.length, encoder.rest(), 1);
    }
    for (int i = 0; i < count; i++) {
      handles[i] = words[nextToRead + i] & handleMask;
    }
    nextToRead += count;
    return count;
  }

  /** The sign bit stays clear, so that words can be compared by subtraction. */
  private int keyBits() {
    return Long.SIZE - 1 - handleBits;
  }

  /**
   * Surveys records and puts their keys, from {@code start} on, into their words. Many records are
   * visited only once if possible: they are packed as a sample suggests while they are surveyed,
   * and again only if one of them turns out not to fit.
   */
  private Packing pack(int from, int to, KeyPosition start) {
    KeySurvey found =
        KeySurvey.ofSample(keys, words, from, to, handleMask, start, keyBits(), space.digits);
    KeyEncoder guess = null;
    if (to - from >= MIN_RECORDS_TO_GUESS) {
      found.addMargins();
      guess = found.encoder(keyBits());
    }
    for (int first = from; to - from > MAX_SELECTED && first < to; first += MAX_SELECTED) {
      int count = select(first, to);
      if (found.add(keys, count, space.digits)) {
        guess = null;
      } else if (guess != null) {
        packSelected(first, count, guess);
      }
    }
    if (guess != null) {
      return new Packing(found, guess);
    }
    KeyEncoder packer = found.encoder(keyBits());
    for (int first = from; !packer.isConstant() && first < to; first += MAX_SELECTED) {
      packSelected(first, select(first, to), packer);
    }
    return new Packing(found, packer);
  }

  private int select(int first, int to) {
    int count = Math.min(MAX_SELECTED, to - first);
    keys.select(words, first, count, handleMask);
    return count;
  }

  private void packSelected(int first, int count, KeyEncoder packer) {
    long[] packed = packer.encode(keys, count, space);
    for (int i = 0; i < count; i++) {
      words[first + i] = packed[i] << handleBits | (words[first + i] & handleMask);
    }
  }

  private void sortWords(int from, int to, SortStats counted) {
    WordFormat format = new WordFormat(words, scratch, handleBits, to - from, radixSort, counted);
    RunSorter.sort(format, from, to, policy, counted);
  }

  /**
   * Sorts the groups of tied words that start in the next cacheful of {@code [from, to)}, and
   * returns where the last of them ends.
   */
  private int settleWindow(int from, int to, KeyPosition rest, int round) {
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
    keys.select(tied, 0, count, handleMask);
    if (rest.column() < keys.columns()) {
      keys.read(rest.column(), rest.depth(), space.digits);
    } else {
      keys.prefetch();
    }
  }

  private boolean ties(int left, int right) {
    return (words[left] ^ words[right]) <= handleMask;
  }

  /** Sorts records that are in input order and whose keys agree before {@code start}. */
  private void sortTies(int from, int to, KeyPosition start, int round, SortStats counted) {
    if (to - from <= MAX_SMALL_GROUP) {
      sortSmallGroup(from, to, start.column(), start.depth());
      return;
    }
    if (round > MAX_ROUNDS) {
      sortByComparing(from, to, keys::compare, counted);
      return;
    }
    KeyPosition position = start;
    while (position.column() < keys.columns()) {
      KeyEncoder packer = pack(from, to, position).encoder();
      position = packer.rest();
      if (!packer.isConstant()) {
        sortWords(from, to, counted);
        int next = packer.isExactFor(keys) ? to : from;
        while (next < to) {
          next = settleWindow(next, to, position, round + 1);
        }
        return;
      }
    }
    sortByRest(from, to, counted);
  }

  private void sortSmallGroup(int from, int to, int firstColumn, int firstDepth) {
    int count = to - from;
    long[] digits = space.digits;
    int column = firstColumn;
    int depth = firstDepth;
    keys.select(words, from, count, handleMask);
    while (column < keys.columns()) {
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

  private void sortByRest(int from, int to, SortStats counted) {
    if (!keys.isComplete()) {
      sortByComparing(from, to, keys::compareRest, counted);
    }
  }

  private void sortByComparing(int from, int to, HandleFormat.Order order, SortStats counted) {
    for (int i = from; i < to; i++) {
      words[i] &= handleMask;
    }
    HandleFormat format = new HandleFormat(words, scratch, keys, order, counted);
    RunSorter.sort(format, from, to, policy, counted);
  }
}
