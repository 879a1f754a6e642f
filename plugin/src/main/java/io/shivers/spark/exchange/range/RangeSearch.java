package io.shivers.spark.exchange.range;

import io.shivers.sort.key.SortKeys;
import io.shivers.spark.batch.RowBatch;
import io.shivers.spark.interop.Scala;
import io.shivers.spark.sql.key.RowLayout;
import io.shivers.spark.sql.key.UnsafeRowKeys;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.function.IntFunction;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.catalyst.expressions.BaseOrdering;
import org.apache.spark.sql.catalyst.expressions.RowOrdering;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.jspecify.annotations.Nullable;

/**
 * Finds the range partitions of a batch of keys, by their digits.
 *
 * <p>Each key starts with all the bounds as candidates. One digit after another, a binary search
 * keeps the bounds that still tie with the key. When none is left, or the digits have ended, the
 * bounds before the candidates are those below the key, and their number is its partition. Spark's
 * ordering decides only among bounds that the digits cannot tell from the key. A key that equals
 * two bounds goes to the second one's partition.
 */
final class RangeSearch {
  /** Every digit is read for a whole batch, so keys that tie for longer go to the ordering. */
  private static final int MAX_LEVELS = 24;

  /**
   * One digit of every bound. Each array has one more element, for a key above all the bounds.
   *
   * @param tieEnds for each bound, the end of the bounds that tie with it up to this digit
   */
  @SuppressWarnings("ArrayRecordComponent")
  private record Level(int column, int depth, long[] digits, int[] tieEnds) {}

  private final List<UnsafeRow> bounds;
  private final List<SortOrder> orders;
  private final UnsafeRowKeys keys;
  private final List<Level> levels = new ArrayList<>();
  private final boolean levelsAreComplete;

  private final long[] digits = new long[SortKeys.MAX_SELECTED];
  private final int[] candidatesEnd = new int[SortKeys.MAX_SELECTED];
  private final int[] unsearched = new int[SortKeys.MAX_SELECTED];

  /** The keys that still have candidates. */
  private final int[] open = new int[SortKeys.MAX_SELECTED];

  private final IdentityHashMap<Level, BoundIndex> indexes = new IdentityHashMap<>();
  private final UnsafeRow key;
  private @Nullable BaseOrdering ordering;

  RangeSearch(RangeBounds range, TaskContext task) {
    this.bounds = range.keys();
    this.orders = range.ordersOnKeys();
    this.keys = UnsafeRowKeys.ofBareRows(new RowLayout(orders, range.keyFields()), task);
    this.key = new UnsafeRow(orders.size());
    List<RowBatch> boundBatches = inBatches(bounds);
    int column = 0;
    for (int depth = 0; column < keys.columns() && levels.size() < MAX_LEVELS; ) {
      if (addLevel(boundBatches, column, depth)) {
        depth++;
      } else {
        column++;
        depth = 0;
      }
    }
    this.levelsAreComplete = column == keys.columns() && keys.isComplete();
  }

  private static List<RowBatch> inBatches(List<UnsafeRow> rows) {
    List<RowBatch> batches = new ArrayList<>();
    for (UnsafeRow row : rows) {
      if (batches.isEmpty() || batches.get(batches.size() - 1).isFull()) {
        batches.add(new RowBatch());
      }
      batches.get(batches.size() - 1).add(row);
    }
    return batches;
  }

  /** Sets the partitions of a batch of keys. */
  void find(RowBatch batch) {
    find(
        batch,
        keys,
        index -> {
          batch.point(key, index);
          return key;
        });
  }

  /**
   * Sets the partitions of a batch's copied rows.
   *
   * @param rowKeys reads the same digits from a row as there are in its row of keys
   * @param keyOf returns the row of keys for an index
   */
  void find(RowBatch batch, UnsafeRowKeys rowKeys, IntFunction<UnsafeRow> keyOf) {
    int count = batch.copiedRows();
    int[] partitions = batch.partitions();
    Arrays.fill(partitions, 0, count, 0);
    Arrays.fill(candidatesEnd, 0, count, bounds.size());
    batch.selectFor(rowKeys);
    int openCount = count;
    boolean hasAllCandidates = true;
    Arrays.setAll(open, i -> i);
    for (int i = 0; i < levels.size() && openCount > 0; i++) {
      Level level = levels.get(i);
      rowKeys.read(level.column, level.depth, digits);
      if (!isSharedByAll(level, count)) {
        int longest =
            hasAllCandidates
                ? narrowByIndex(level, partitions, count)
                : countCandidates(level, partitions, openCount);
        search(level, partitions, openCount, longest);
        hasAllCandidates = false;
        openCount = keepTies(level, partitions, openCount);
      }
    }
    for (int n = 0; n < openCount; n++) {
      int i = open[n];
      partitions[i] =
          levelsAreComplete
              ? Math.max(partitions[i], candidatesEnd[i] - 1)
              : partitionOf(keyOf.apply(i), partitions[i], candidatesEnd[i]);
    }
  }

  /** Returns whether this digit is in a prefix that all the bounds and all the keys have. */
  private boolean isSharedByAll(Level level, int count) {
    if (level.tieEnds[0] < bounds.size()) {
      return false;
    }
    long difference = 0;
    for (int i = 0; i < count; i++) {
      difference |= digits[i] ^ level.digits[0];
    }
    return difference == 0;
  }

  /** Starts the search among all the bounds. Returns the most candidates that a key has left. */
  private int narrowByIndex(Level level, int[] candidatesStart, int count) {
    BoundIndex index =
        indexes.computeIfAbsent(level, of -> new BoundIndex(of.digits, bounds.size()));
    int longest = 0;
    for (int i = 0; i < count; i++) {
      int bucket = index.bucketOf(digits[i]);
      int start = Math.max(0, index.boundsBefore(bucket) - 1);
      candidatesStart[i] = start;
      unsearched[i] = index.boundsBefore(bucket + 1) - start;
      longest = Math.max(longest, unsearched[i]);
    }
    return longest;
  }

  /** Starts the search among each open key's candidates. Returns the most that a key has. */
  private int countCandidates(Level level, int[] candidatesStart, int openCount) {
    int longest = 0;
    for (int n = 0; n < openCount; n++) {
      int start = candidatesStart[open[n]];
      int end = candidatesEnd[open[n]];
      // Where all the candidates share this digit, one comparison serves for them all.
      unsearched[n] = level.tieEnds[start] >= end ? 1 : end - start;
      longest = Math.max(longest, unsearched[n]);
    }
    return longest;
  }

  /** Moves each open key to its last candidate with a lesser digit, if it has one. */
  private void search(Level level, int[] candidatesStart, int openCount, int mostCandidates) {
    long[] boundDigits = level.digits;
    // Each step is taken for all the keys, so that their loads overlap.
    for (int longest = mostCandidates; longest > 1; longest -= longest >>> 1) {
      for (int n = 0; n < openCount; n++) {
        int i = open[n];
        int half = unsearched[n] >>> 1;
        int start = candidatesStart[i];
        candidatesStart[i] = start + (half & isLess(boundDigits[start + half], digits[i]));
        unsearched[n] -= half;
      }
    }
  }

  /** Keeps the candidates that have each key's digit, and returns how many keys still have some. */
  private int keepTies(Level level, int[] candidatesStart, int openCount) {
    long[] boundDigits = level.digits;
    int stillOpen = 0;
    for (int n = 0; n < openCount; n++) {
      int i = open[n];
      int start = candidatesStart[i];
      start += (level.tieEnds[start] - start) & isLess(boundDigits[start], digits[i]);
      boolean ties = boundDigits[start] == digits[i] && start < candidatesEnd[i];
      candidatesStart[i] = start;
      candidatesEnd[i] = level.tieEnds[start];
      open[stillOpen] = i;
      stillOpen += ties ? 1 : 0;
    }
    return stillOpen;
  }

  /** Returns -1 if {@code left < right} and else 0, with no branch for a random key to mislead. */
  private static int isLess(long left, long right) {
    long difference = left - right;
    return (int) ((difference ^ ((left ^ right) & (difference ^ left))) >> 63);
  }

  private int partitionOf(UnsafeRow sought, int from, int to) {
    int low = from;
    for (int high = to; low < high; ) {
      if (ordering == null) {
        ordering = RowOrdering.create(Scala.seq(orders), Scala.seq(List.of()));
      }
      int middle = (low + high) >>> 1;
      UnsafeRow bound = bounds.get(middle);
      int order = ordering.compare(bound, sought);
      if (order < 0 || (order == 0 && middle + 1 < to && bound.equals(bounds.get(middle + 1)))) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  /** Reads one digit of every bound, and returns whether any has a further one in that column. */
  private boolean addLevel(List<RowBatch> batches, int column, int depth) {
    int count = bounds.size();
    long[] boundDigits = new long[count + 1];
    boolean continues = false;
    int done = 0;
    for (RowBatch batch : batches) {
      batch.selectFor(keys);
      continues |= keys.read(column, depth, digits);
      System.arraycopy(digits, 0, boundDigits, done, batch.size());
      done += batch.size();
    }
    int[] tieEnds = new int[count + 1];
    tieEnds[count] = count;
    for (int i = count - 1; i >= 0; i--) {
      int earlierEnd = levels.isEmpty() ? count : levels.get(levels.size() - 1).tieEnds[i];
      tieEnds[i] =
          i + 1 < earlierEnd && boundDigits[i] == boundDigits[i + 1] ? tieEnds[i + 1] : i + 1;
    }
    levels.add(new Level(column, depth, boundDigits, tieEnds));
    return continues;
  }
}
