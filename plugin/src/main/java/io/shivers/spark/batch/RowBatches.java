package io.shivers.spark.batch;

import io.shivers.annotation.Internal;

/**
 * A source of batches, none of them empty.
 *
 * <p><b>The source owns each batch.</b> A batch and its rows are valid until the next call to the
 * source, which may refill it. A reader may set the partitions, and must copy what it keeps. Only
 * {@link BatchedRows} reads a source, so one cursor knows which rows have been handed over.
 */
@Internal
public interface RowBatches {
  boolean hasNext();

  RowBatch next();

  /** At the end, returns the number of rows by a count that the source has made for itself. */
  long rowsProduced();
}
