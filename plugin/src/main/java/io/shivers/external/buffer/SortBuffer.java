package io.shivers.external.buffer;

import io.shivers.external.ExternalSorter;
import java.io.IOException;

/**
 * Holds records in memory for an {@link ExternalSorter}. Records go in through each buffer's own
 * methods, which take no lock and no memory: a buffer that is out of room has its user call {@link
 * ExternalSorter#makeRoom}.
 */
public interface SortBuffer<B extends RecordBatch<B>> {
  /** Returns an empty batch for this kind of record. */
  B newBatch();

  /** Returns how this kind of record is spilled. */
  SpillFormat<B> spillFormat();

  /** Returns the number of records held. */
  long size();

  /**
   * Takes the memory for at least one more record of {@code recordBytes} and for sorting it.
   * Returns false if that cannot be had, or if the settings call for a spill. An empty buffer
   * always succeeds.
   */
  boolean grow(long recordBytes);

  /** Returns a number of records, near half, that could be spilled without the rest; or all. */
  long olderHalf();

  /**
   * Sorts the first records, in the memory that was taken for them.
   *
   * @param records the {@link #size} or the {@link #olderHalf}; at least one
   */
  SortedRun<B> sort(long records) throws IOException;

  /** Forgets the {@link #olderHalf}, which is not all the records, and frees its memory. */
  void drop(long records);

  /** Forgets the records and their pages, which the sorter then frees. */
  void clear();

  /** Returns whether users' code is running in the middle of an update, which rules out a spill. */
  default boolean isUpdating() {
    return false;
  }

  /** Returns whether the records are plain objects, which stay valid when their task has ended. */
  default boolean outlivesTask() {
    return false;
  }

  /** Returns whether the sorted records are compressed, so that a spill need not do it again. */
  default boolean isCompressed() {
    return false;
  }
}
