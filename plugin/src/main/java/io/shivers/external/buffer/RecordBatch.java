package io.shivers.external.buffer;

import io.shivers.annotation.Internal;
import io.shivers.sort.key.SortKeys;
import io.shivers.sort.run.Threshold;

/**
 * A few consecutive records of a sorted run: the unit in which records are read, merged and
 * spilled. They stay valid when the sorter spills or frees its memory.
 *
 * @param <B> the implementing class
 */
@Internal
public interface RecordBatch<B extends RecordBatch<B>> {
  /** The most records in a batch. */
  int MAX_RECORDS = SortKeys.MAX_SELECTED;

  /** A batch takes no further record once it is this large. */
  int TARGET_BYTES = Threshold.BATCH_BYTES.standard();

  /** Returns the number of records. */
  int size();

  /** Returns about how much memory the records take. */
  long bytes();

  /** Returns whether the batch has reached either of its limits. An empty one has not. */
  boolean isFull();

  /** Empties the batch. */
  void clear();

  /** Adds a record of another batch to this one, which must not be full. */
  void append(B source, int index);

  /** Returns the keys of this kind of record, with this batch's records selected. */
  SortKeys selectKeys();

  /** Compares the key of one of these records with that of a record of another batch. */
  int compare(int index, B other, int otherIndex);

  /** Returns the {@link RunHeads} for a merge of {@code runs} runs of this kind of batch. */
  default RunHeads<B> newHeads(int runs) {
    return RunHeads.inBatches(runs);
  }
}
