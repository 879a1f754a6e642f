package io.shivers.sort.word;

import io.shivers.sort.key.SortKeys;
import io.shivers.sort.run.IndexSearch;
import io.shivers.sort.run.MergeTuning;
import io.shivers.sort.run.RunFormat;
import io.shivers.sort.run.SortStats;

/**
 * Finds, builds and merges runs of record addresses, using a comparator. This is the fallback for
 * keys that digits cannot order. It assumes that comparisons are expensive and moves are cheap.
 */
final class ComparatorFormat implements RunFormat {
  /** Compares the records at two addresses. */
  interface Order {
    int compare(long left, long right);
  }

  /**
   * After this many records were already in place, the next is first compared with its predecessor.
   * Such a streak is rare in random input.
   */
  private static final int MIN_IN_PLACE_STREAK = 4;

  /** Shorter merges do not prefetch: their records are still in cache from the previous merges. */
  private static final int MIN_MERGE_TO_PREFETCH = 4096;

  private static final int PREFETCHED_RECORDS = 64;

  private final long[] addresses;
  private final long[] scratch;
  private final SortKeys keys;
  private final Order order;
  private final SortStats stats;
  private int minRun;
  private int minGallop = MergeTuning.MIN_GALLOP;

  ComparatorFormat(long[] addresses, long[] scratch, SortKeys keys, Order order, SortStats stats) {
    this.addresses = addresses;
    this.scratch = scratch;
    this.keys = keys;
    this.order = order;
    this.stats = stats;
  }

  @Override
  public int nextRun(int from, int to) {
    if (minRun == 0) {
      minRun = MergeTuning.minRun(to - from);
    }
    int end = naturalRunEnd(from, to);
    int wanted = from + Math.min(minRun, to - from);
    if (end >= wanted) {
      stats.addNaturalRun();
    }
    for (int inPlaceStreak = end - from; end < wanted; end++) {
      // After several records that were in place, the next one probably is too.
      boolean inPlace =
          inPlaceStreak >= MIN_IN_PLACE_STREAK && !precedes(addresses[end], addresses[end - 1]);
      inPlaceStreak = inPlace || !insert(from, end) ? inPlaceStreak + 1 : inPlaceStreak / 2;
    }
    return end;
  }

  /**
   * Returns the end of the natural run at {@code from}. A descending run is reversed, with equal
   * records kept in input order.
   */
  private int naturalRunEnd(int from, int to) {
    int direction = 0;
    int tiesStart = from;
    int end = from + 1;
    for (; end < to; end++) {
      int step = Integer.signum(order.compare(addresses[end], addresses[end - 1]));
      if (step != 0) {
        if (step == -direction) {
          break;
        }
        direction = step;
        if (direction < 0) {
          LongArrays.reverse(addresses, tiesStart, end);
          tiesStart = end;
        }
      }
    }
    if (direction < 0) {
      LongArrays.reverse(addresses, tiesStart, end);
      LongArrays.reverse(addresses, from, end);
    }
    return end;
  }

  /** Inserts a record into the sorted range before it, and returns whether it moved. */
  private boolean insert(int from, int index) {
    long address = addresses[index];
    int low = from;
    int high = index;
    while (low < high) {
      int probe = (low + high) >>> 1;
      if (precedes(address, addresses[probe])) {
        high = probe;
      } else {
        low = probe + 1;
      }
    }
    System.arraycopy(addresses, low, addresses, low + 1, index - low);
    addresses[low] = address;
    return low < index;
  }

  @Override
  public int merge(int start, int middle, int end) {
    if (!precedes(addresses[middle], addresses[middle - 1])) {
      return 0;
    }
    System.arraycopy(addresses, start, scratch, start, middle - start);
    int left = start;
    int right = middle;
    int out = start;
    int streak = 0;
    int leftCached = end - start < MIN_MERGE_TO_PREFETCH ? middle : start;
    int rightCached = end - start < MIN_MERGE_TO_PREFETCH ? end : middle;
    while (left < middle && right < end) {
      if (Math.abs(streak) < minGallop) {
        leftCached = left < leftCached ? leftCached : prefetch(scratch, left, middle);
        rightCached = right < rightCached ? rightCached : prefetch(addresses, right, end);
        if (precedes(addresses[right], scratch[left])) {
          addresses[out++] = addresses[right++];
          streak = Math.min(streak, 0) - 1;
        } else {
          addresses[out++] = scratch[left++];
          streak = Math.max(streak, 0) + 1;
        }
        continue;
      }
      // Gallop. The other run's head follows the block, so it needs no further comparison.
      int block;
      if (streak > 0) {
        long head = addresses[right];
        block = IndexSearch.firstTrue(left, middle, i -> precedes(head, scratch[i])) - left;
        System.arraycopy(scratch, left, addresses, out, block);
        left += block;
        right++;
        addresses[out + block] = head;
      } else {
        long head = scratch[left];
        block = IndexSearch.firstTrue(right, end, i -> !precedes(addresses[i], head)) - right;
        System.arraycopy(addresses, right, addresses, out, block);
        right += block;
        left++;
        addresses[out + block] = head;
      }
      out += block + 1;
      minGallop = Math.max(1, minGallop + (block >= MergeTuning.MIN_GALLOP ? -2 : 1));
      streak = streak > 0 ? -1 : 1;
    }
    System.arraycopy(scratch, left, addresses, out, middle - left);
    return right - start;
  }

  /**
   * Prefetches a run's next records, so that their cache misses overlap. Returns where they end.
   */
  private int prefetch(long[] run, int from, int to) {
    int count = Math.min(PREFETCHED_RECORDS, to - from);
    keys.select(run, from, count, -1);
    keys.prefetch();
    return from + count;
  }

  private boolean precedes(long left, long right) {
    return order.compare(left, right) < 0;
  }
}
