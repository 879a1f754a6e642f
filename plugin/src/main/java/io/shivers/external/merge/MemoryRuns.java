package io.shivers.external.merge;

import io.shivers.annotation.Internal;
import io.shivers.external.buffer.BatchSource;
import io.shivers.external.buffer.RecordBatch;
import io.shivers.external.buffer.SortedRun;
import io.shivers.external.task.SortContext;
import io.shivers.policy.MergeTree;
import io.shivers.sort.key.KeyStatistics;
import io.shivers.sort.key.SortKeys;
import io.shivers.sort.run.Threshold;
import io.shivers.sort.word.KeySorter;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * The sorted segments of one buffer. A {@link LoserTree} merges them into one run as they are read.
 */
@Internal
public final class MemoryRuns<B extends RecordBatch<B>> {
  /** The heap that sorting by key words takes for each record: its word and its scratch space. */
  public static final int WORD_BYTES_PER_RECORD = 2 * Long.BYTES;

  private final SortContext context;
  private final Supplier<B> newBatch;
  private final List<BatchSource<B>> runs = new ArrayList<>();
  private final List<Long> lengths = new ArrayList<>();
  private KeyStatistics statistics = KeyStatistics.withoutDigits();

  /** Starts with no segments. */
  public MemoryRuns(SortContext context, Supplier<B> newBatch) {
    this.context = context;
    this.newBatch = newBatch;
  }

  /** Adds a segment that is already sorted. */
  public void add(BatchSource<B> run, long length) {
    runs.add(run);
    lengths.add(length);
  }

  /**
   * Sorts {@code count} records by their key words, and adds them as one or more segments.
   *
   * @param nextAddresses fills an array with the addresses of the next records, in input order
   * @param reader reads the records at the addresses that a {@link KeySorter} returns
   */
  public void addSortedByWords(
      long count,
      Consumer<long[]> nextAddresses,
      SortKeys keys,
      Function<KeySorter, BatchSource<B>> reader) {
    long[] scratch = new long[(int) Math.min(count, Threshold.SEGMENT_RECORDS.get())];
    for (long left = count; left > 0; left -= scratch.length) {
      context.task().killTaskIfInterrupted();
      long[] addresses = new long[(int) Math.min(left, scratch.length)];
      nextAddresses.accept(addresses);
      KeySorter sorter =
          KeySorter.sort(
              keys, addresses, scratch, context.settings().sortPolicy(), context.stats());
      statistics = runs.isEmpty() ? sorter.statistics() : statistics.union(sorter.statistics());
      add(reader.apply(sorter), addresses.length);
    }
  }

  /** Returns the merge of the segments. There must be at least one. */
  public SortedRun<B> merge() throws IOException {
    if (runs.size() == 1) {
      return new SortedRun<>(runs.get(0), statistics);
    }
    MergeTree tree =
        LoserTree.plan(
            context.settings().sortPolicy(),
            lengths.stream().mapToLong(n -> n).toArray(),
            context.stats());
    BatchSource<B> merged =
        LoserTree.of(
            tree,
            node -> node.isLeaf() ? runs.get(node.run()) : null,
            newBatch,
            statistics.encoder(LoserTree.WORD_BITS),
            context.stats());
    return new SortedRun<>(merged, statistics);
  }
}
