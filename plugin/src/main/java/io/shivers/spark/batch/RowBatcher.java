package io.shivers.spark.batch;

import io.shivers.annotation.Internal;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import scala.collection.AbstractIterator;
import scala.collection.Iterator;

/** Collects a generated stage's rows into batches. Public for the sake of that code. */
@Internal
public final class RowBatcher {
  private RowBatch batch = new RowBatch();

  /** Whether {@link #batch} has been given out, and may be waiting in the stage's queue. */
  private boolean isTaken;

  /** Called by generated code. */
  public RowBatcher() {}

  /** Does for an iterator what generated code does for a stage. */
  static Iterator<InternalRow> collect(Iterator<InternalRow> rows) {
    RowBatcher batcher = new RowBatcher();
    return new AbstractIterator<>() {
      @Override
      public boolean hasNext() {
        return rows.hasNext();
      }

      @Override
      public InternalRow next() {
        batcher.reuse();
        RowBatch batch = batcher.current();
        do {
          batch.borrow((UnsafeRow) rows.next());
        } while (!batch.isFull() && rows.hasNext());
        return batcher.take();
      }
    };
  }

  /** Says that every batch so far has been read. */
  public void reuse() {
    if (isTaken) {
      batch.clear();
      isTaken = false;
    }
  }

  /**
   * Returns the batch for the next row. A join or an explode can fill any number before one is
   * read.
   */
  public RowBatch current() {
    if (isTaken) {
      batch.trim();
      batch = new RowBatch();
      isTaken = false;
    }
    return batch;
  }

  /** Returns whether there are rows that have not been given out. */
  public boolean hasRows() {
    return !isTaken && batch.size() > 0;
  }

  /** Gives out the current batch, in the only form that a stage can return. */
  public InternalRow take() {
    isTaken = true;
    return new GenericInternalRow(new Object[] {batch, batch.size()});
  }

  /**
   * Returns the batches that were {@link #take taken}, counted as they were at that moment.
   *
   * @param atEnd runs once, when there are no more
   */
  static RowBatches unwrap(Iterator<InternalRow> taken, Runnable atEnd) {
    return new RowBatches() {
      private long rows;
      private boolean hasEnded;

      @Override
      public boolean hasNext() {
        if (!hasEnded && !taken.hasNext()) {
          hasEnded = true;
          atEnd.run();
        }
        return !hasEnded;
      }

      @Override
      public RowBatch next() {
        Object[] batchAndSize = ((GenericInternalRow) taken.next()).values();
        rows += (Integer) batchAndSize[1];
        return (RowBatch) batchAndSize[0];
      }

      @Override
      public long rowsProduced() {
        return rows;
      }
    };
  }
}
