package io.shivers.external.spill;

import static java.util.Objects.requireNonNull;

import io.shivers.annotation.Internal;
import io.shivers.external.buffer.BatchSource;
import io.shivers.external.buffer.RecordBatch;
import io.shivers.external.buffer.SortBuffer;
import io.shivers.external.buffer.SpillCompression;
import io.shivers.external.buffer.SpillFormat;
import io.shivers.external.merge.LoserTree;
import io.shivers.external.task.SortContext;
import io.shivers.external.task.SortMetric;
import io.shivers.policy.MergeTree;
import io.shivers.sort.key.KeyEncoder;
import io.shivers.sort.key.KeyStatistics;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A sorter's runs on disk, and their merge. The merge policy plans a tree, and one {@link
 * LoserTree} of that shape merges all the runs in a single pass. If there are more runs than the
 * fan-in, {@link MergeSchedule} chooses subtrees to merge to disk first.
 */
@Internal
public final class Spills<B extends RecordBatch<B>> {
  private static final Logger LOG = LoggerFactory.getLogger(Spills.class);

  private final SortContext context;
  private final Supplier<B> newBatch;
  private final SpillFormat<B> format;
  private final SpillCompression compression;
  private final List<SpillFile<B>> runs = new ArrayList<>();

  /**
   * Every file that was created, even if writing it failed, so that {@link #close} deletes them
   * all.
   */
  private final List<SpillFile<B>> files = new ArrayList<>();

  /** Covers the keys of all the runs, so that the merge's key words are comparable across runs. */
  private @Nullable KeyStatistics keyStatistics;

  public Spills(SortContext context, SortBuffer<B> buffer) {
    this.context = context;
    this.newBatch = buffer::newBatch;
    this.format = buffer.spillFormat();
    this.compression = buffer.spillCompression();
  }

  public boolean isEmpty() {
    return runs.isEmpty();
  }

  /** Returns whether any file was written, including by {@link #writeUnmerged}. */
  public boolean hasFiles() {
    return !files.isEmpty();
  }

  public int count() {
    return runs.size();
  }

  /** Adds the key statistics of a run that will be in the merge, from disk or from memory. */
  public void addKeyStatistics(KeyStatistics statistics) {
    keyStatistics = keyStatistics == null ? statistics : keyStatistics.union(statistics);
  }

  /** Writes the next run of the merge. */
  public void add(BatchSource<B> records) throws IOException {
    runs.add(write(records));
  }

  /**
   * Writes records to a file that is not added to the merge, and returns its reader. The file is
   * deleted once it has been read, or by {@link #close}.
   */
  public BatchSource<B> writeUnmerged(BatchSource<B> records) throws IOException {
    return write(records);
  }

  private SpillFile<B> write(BatchSource<B> records) throws IOException {
    SpillFile<B> file = new SpillFile<>(format, compression);
    files.add(file);
    long bytes = file.write(records, newBatch.get(), context.task());
    context.count(SortMetric.SPILLED_DISK_BYTES, bytes);
    context.task().taskMetrics().incDiskBytesSpilled(bytes);
    return file;
  }

  /** Tries to reserve the memory to merge all the spills and one in-memory run in a single pass. */
  public boolean reserveForOnePass() {
    if (runs.size() < context.settings().fanIn() && reserveFanIn() >= runs.size()) {
      return true;
    }
    context.memory().releaseMerge();
    return false;
  }

  /** Merges the spills with a last run that is in memory, after {@link #reserveForOnePass}. */
  public BatchSource<B> mergeWith(BatchSource<B> last, long lastLength) throws IOException {
    MergeTree tree = plan(LongStream.concat(lengths(), LongStream.of(lastLength)));
    logMerge(1, runs.size());
    return pass(tree, node -> !node.isLeaf() ? null : node.run() < runs.size() ? run(node) : last);
  }

  /** Merges the spills. */
  public BatchSource<B> merge() throws IOException {
    int fanIn = Math.max(2, reserveFanIn());
    MergeTree tree = plan(lengths());
    IdentityHashMap<MergeTree, SpillFile<B>> merged = new IdentityHashMap<>();
    Function<MergeTree, @Nullable BatchSource<B>> inputs =
        node -> node.isLeaf() ? run(node) : merged.get(node);
    List<MergeTree> subtrees = MergeSchedule.subtreesToMergeFirst(tree, fanIn);
    logMerge(subtrees.size() + 1, fanIn);
    for (MergeTree subtree : subtrees) {
      merged.put(subtree, write(pass(subtree, inputs)));
    }
    return pass(tree, inputs);
  }

  public void close() {
    files.forEach(SpillFile::delete);
    files.clear();
  }

  /**
   * Reserves memory for spill readers, and returns how many fit in it, counting the largest first.
   */
  private int reserveFanIn() {
    List<Long> needs =
        runs.stream()
            .map(SpillFile::readerBytes)
            .sorted(Comparator.reverseOrder())
            .limit(context.settings().fanIn())
            .toList();
    long available = context.memory().reserveForMerge(needs.stream().mapToLong(n -> n).sum());
    int readers = 0;
    while (readers < needs.size() && needs.get(readers) <= available) {
      available -= needs.get(readers++);
    }
    return readers;
  }

  private void logMerge(int passes, int fanIn) {
    LOG.info(
        "Task {} is merging {} spills in {} pass(es), reading at most {} at once",
        context.task().taskAttemptId(),
        runs.size(),
        passes,
        fanIn);
  }

  private SpillFile<B> run(MergeTree leaf) {
    return runs.get(leaf.run());
  }

  private LongStream lengths() {
    return runs.stream().mapToLong(SpillFile::records);
  }

  private MergeTree plan(LongStream lengths) {
    return LoserTree.plan(context.settings().mergePolicy(), lengths.toArray(), context.stats());
  }

  private BatchSource<B> pass(MergeTree tree, Function<MergeTree, @Nullable BatchSource<B>> inputs)
      throws IOException {
    context.count(SortMetric.MERGE_PASSES, 1);
    KeyEncoder encoder = requireNonNull(keyStatistics).encoder(LoserTree.WORD_BITS);
    return LoserTree.of(tree, inputs, newBatch, encoder, context.stats());
  }
}
