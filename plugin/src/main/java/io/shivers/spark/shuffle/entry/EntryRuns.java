package io.shivers.spark.shuffle.entry;

import static io.shivers.spark.shuffle.entry.EntryChunks.CHUNK_SIZE;

import io.shivers.external.buffer.BatchSource;
import io.shivers.external.buffer.RecordBatch;
import io.shivers.external.buffer.SortedRun;
import io.shivers.external.merge.MemoryRuns;
import io.shivers.external.task.SortContext;
import io.shivers.sort.key.KeyStatistics;
import io.shivers.sort.object.ObjectSorter;
import io.shivers.sort.word.KeySorter;
import java.io.IOException;
import java.util.Arrays;
import java.util.Comparator;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Sorts buffered entries into one run, stably.
 *
 * <ul>
 *   <li>If the keys' digits are certain, the entries are sorted by key words.
 *   <li>If the digits are a guess, the entries are sorted by key words and then verified with the
 *       comparator. A failed check falls back to the next case.
 *   <li>Otherwise each chunk is sorted with the comparator as soon as it is full, while its objects
 *       are still in cache. A loser tree merges the chunks.
 * </ul>
 */
final class EntryRuns {
  /**
   * The batch size of each chunk in the merge. It is small, so that hundreds of chunks' batches fit
   * in cache.
   */
  private static final int MERGE_STEP = 24;

  private static final Logger LOG = LoggerFactory.getLogger(EntryRuns.class);

  private final SortContext context;
  private final EntryChunks entries;
  private final EntryKeys keys;
  private final EntryOrder order;
  private final Supplier<EntryBatch> newBatch;
  private int sortedChunks;
  private boolean confirmed;

  EntryRuns(
      SortContext context, EntryChunks entries, EntryKeys keys, Supplier<EntryBatch> newBatch) {
    this.context = context;
    this.entries = entries;
    this.keys = keys;
    this.order = keys.order();
    this.newBatch = newBatch;
  }

  /** Sorts the chunks that are not sorted yet. All of them must be full. */
  void sortFullChunks() {
    sortChunks(entries.chunkCount());
    order.observeSorted(entries.chunk(0));
  }

  /**
   * Sorts the first {@code count} entries. That must be all of them, or a whole number of chunks.
   */
  SortedRun<EntryBatch> sort(int count) throws IOException {
    confirmed = false;
    if (order.isCertain()) {
      return sortByWords(count);
    }
    if (order.hasDigits()) {
      EntryChunks sorted = confirm(sortByWords(count).records());
      if (sorted != null) {
        confirmed = true;
        // Return no key statistics, so that the merge uses the comparator. The guess was verified
        // only within this run, not between runs.
        return new SortedRun<>(
            new Scanner(sorted, 0, count, RecordBatch.MAX_RECORDS), KeyStatistics.withoutDigits());
      }
      LOG.info(
          "Task {} is sorting by its comparator, which does not follow the keys' fields after all",
          context.task().taskAttemptId());
      order.dropDigits();
    }
    return mergeChunks(count);
  }

  /** Returns whether the last run was sorted by a guess, which the comparator then confirmed. */
  boolean isConfirmed() {
    return confirmed;
  }

  void dropFirstChunks(int count) {
    entries.dropFirstChunks(count);
    sortedChunks = Math.max(0, sortedChunks - count);
  }

  void clear() {
    entries.clear();
    sortedChunks = 0;
  }

  private SortedRun<EntryBatch> sortByWords(int count) throws IOException {
    MemoryRuns<EntryBatch> runs = new MemoryRuns<>(context, newBatch);
    int[] listed = {0};
    runs.addSortedByWords(
        count, array -> Arrays.setAll(array, i -> listed[0]++), keys, this::gatherer);
    return runs.merge();
  }

  private BatchSource<EntryBatch> gatherer(KeySorter sorter) {
    long[] addresses = new long[RecordBatch.MAX_RECORDS];
    return batch -> {
      batch.clear();
      int count = sorter.read(addresses, batch.capacity());
      entries.prefetch(addresses, count);
      for (int i = 0; i < count; i++) {
        batch.add(entries.get((int) addresses[i]));
      }
      batch.prefetch();
      return count > 0;
    };
  }

  /**
   * Returns the entries if they are in the comparator's order with ties in input order, or else
   * null.
   */
  private @Nullable EntryChunks confirm(BatchSource<EntryBatch> guessed) throws IOException {
    Comparator<Entry> comparator = order.comparator();
    EntryChunks sorted = new EntryChunks();
    EntryBatch batch = newBatch.get();
    Entry previous = null;
    while (guessed.read(batch)) {
      context.task().killTaskIfInterrupted();
      for (int i = 0; i < batch.size(); i++) {
        Entry entry = batch.get(i);
        int step = previous == null ? -1 : comparator.compare(previous, entry);
        if (step > 0 || (step == 0 && previous != null && previous.wasInsertedAfter(entry))) {
          return null;
        }
        sorted.add(entry);
        previous = entry;
      }
    }
    return sorted;
  }

  private void sortChunks(int count) {
    for (; sortedChunks < count; sortedChunks++) {
      context.task().killTaskIfInterrupted();
      ObjectSorter.sort(
          entries.chunk(sortedChunks),
          0,
          entries.chunkLength(sortedChunks),
          order.comparator(),
          context.settings().sortPolicy(),
          context.stats());
    }
  }

  /** Sorts and merges the chunks. Consecutive chunks that are already in order form one run. */
  private SortedRun<EntryBatch> mergeChunks(int count) throws IOException {
    sortChunks((count + CHUNK_SIZE - 1) / CHUNK_SIZE);
    MemoryRuns<EntryBatch> runs = new MemoryRuns<>(context, newBatch);
    int start = 0;
    while (start < count) {
      int end = start;
      do {
        end = Math.min(count, end + CHUNK_SIZE);
      } while (end < count
          && order.comparator().compare(entries.get(end), entries.get(end - 1)) >= 0);
      int step = end - start == count ? RecordBatch.MAX_RECORDS : MERGE_STEP;
      runs.add(checked(new Scanner(entries, start, end, step)), (long) end - start);
      start = end;
    }
    return runs.merge();
  }

  /**
   * Checks the order of each batch. That also prefetches the parts of each key that {@link
   * EntryBatch#prefetch} does not reach.
   */
  private static BatchSource<EntryBatch> checked(BatchSource<EntryBatch> run) {
    return batch -> {
      boolean found = run.read(batch);
      batch.checkOrder();
      return found;
    };
  }

  /** Reads a range of entries that is in order, at most {@code step} at a time. */
  private static final class Scanner implements BatchSource<EntryBatch> {
    private final EntryChunks entries;
    private final int end;
    private final int step;
    private int next;

    Scanner(EntryChunks entries, int start, int end, int step) {
      this.entries = entries;
      this.next = start;
      this.end = end;
      this.step = step;
    }

    @Override
    public boolean read(EntryBatch batch) {
      batch.clear(Math.min(step, end - next));
      while (!batch.isFull()) {
        batch.add(entries.get(next++));
      }
      batch.prefetch();
      return batch.size() > 0;
    }
  }
}
