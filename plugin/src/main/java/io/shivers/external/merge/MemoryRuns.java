package io.shivers.external.merge;

import io.shivers.annotation.Internal;
import io.shivers.external.buffer.BatchSource;
import io.shivers.external.buffer.RecordBatch;
import io.shivers.external.buffer.SortedRun;
import io.shivers.external.task.SortContext;
import io.shivers.policy.MergeTree;
import io.shivers.policy.StablePolicy;
import io.shivers.sort.key.KeyStatistics;
import io.shivers.sort.key.SortKeys;
import io.shivers.sort.word.KeySorter;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The sorted segments of one buffer. A {@link LoserTree} merges them into one run as they are read.
 */
@Internal
public final class MemoryRuns<B extends RecordBatch<B>> {
  /** The heap that sorting by key words takes for each record: its word and its scratch space. */
  public static final int WORD_BYTES_PER_RECORD = 2 * Long.BYTES;

  /**
   * The most records in one segment. Its key words take 128 MB, which even a fragmented heap can
   * allocate. It sorts in a few tenths of a second, and task cancellation is checked between
   * segments.
   */
  private static final int MAX_SEGMENT_RECORDS = 1 << 24;

  private final SortContext context;
  private final Supplier<B> newBatch;
  private final List<BatchSource<B>> runs = new ArrayList<>();
  private final List<Long> lengths = new ArrayList<>();
  private KeyStatistics statistics = KeyStatistics.withoutDigits();
  private @Nullable KeyStatistics lastCovering;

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

  /** Adds a segment that is already sorted, and whose keys {@code covering} covers. */
  @SuppressWarnings("ReferenceEquality") // Fetched runs share one object.
  public void add(BatchSource<B> run, long length, KeyStatistics covering) {
    if (covering != lastCovering) {
      statistics = runs.isEmpty() ? covering : statistics.union(covering);
      lastCovering = covering;
    }
    add(run, length);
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
    long[] scratch = new long[(int) Math.min(count, MAX_SEGMENT_RECORDS)];
    for (long left = count; left > 0; left -= scratch.length) {
      context.task().killTaskIfInterrupted();
      long[] addresses = new long[(int) Math.min(left, scratch.length)];
      nextAddresses.accept(addresses);
      KeySorter sorter =
          KeySorter.sort(
              keys, addresses, scratch, context.settings().sortPolicy(), context.stats());
      add(reader.apply(sorter), addresses.length, sorter.statistics());
    }
  }

  /** Returns the merge of the segments. There must be at least one. */
  public SortedRun<B> merge() throws IOException {
    return merge(context.settings().sortPolicy());
  }

  /** Returns the merge of the segments along a policy's tree. */
  public SortedRun<B> merge(StablePolicy policy) throws IOException {
    if (runs.size() == 1) {
      return new SortedRun<>(runs.get(0), statistics);
    }
    MergeTree tree =
        LoserTree.plan(policy, lengths.stream().mapToLong(n -> n).toArray(), context.stats());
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
