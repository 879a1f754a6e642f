package io.shivers.external.buffer;

import io.shivers.annotation.Internal;
import java.io.IOException;

/**
 * Holds records in memory for an {@code ExternalSorter}. Each implementation has its own methods to
 * insert a record, which take no lock and acquire no memory. When the buffer has no room, the
 * caller must first call {@code ExternalSorter.makeRoom}.
 */
@Internal
public interface SortBuffer<B extends RecordBatch<B>> {
  /** Returns an empty batch for this kind of record. */
  B newBatch();

  /** Returns how this kind of record is spilled. */
  SpillFormat<B> spillFormat();

  /** Returns the number of records held. */
  long size();

  /**
   * Acquires memory to hold and to sort at least one more record of {@code recordBytes}. Returns
   * false if the memory is not available, or if a spill threshold has been reached. An empty buffer
   * always succeeds.
   */
  boolean grow(long recordBytes);

  /**
   * Returns how many of the oldest records can be spilled on their own: about half, or {@link
   * #size} if the buffer cannot be split.
   */
  long olderHalf();

  /**
   * Sorts the oldest {@code records}, using only memory that {@link #grow} has acquired.
   *
   * @param records the {@link #size} or the {@link #olderHalf}; at least one
   */
  SortedRun<B> sort(long records) throws IOException;

  /**
   * Removes the {@link #olderHalf} and frees its memory. {@code records} must be less than {@link
   * #size}.
   */
  void drop(long records);

  /**
   * Removes all records and drops the references to their pages. The sorter then frees the pages.
   */
  void clear();

  /**
   * Returns whether user code is running in the middle of an insert. The buffer must not spill
   * then.
   */
  default boolean isUpdating() {
    return false;
  }

  /** Returns whether the records are plain objects, which stay valid when their task has ended. */
  default boolean outlivesTask() {
    return false;
  }

  /** Returns which of Spark's settings compresses this buffer's spills. */
  default SpillCompression spillCompression() {
    return SpillCompression.AS_SPILLS;
  }
}
