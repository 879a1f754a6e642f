package io.shivers.spark.exchange;

import io.shivers.spark.shuffle.block.RowBatch;
import java.util.NoSuchElementException;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.jspecify.annotations.Nullable;
import scala.collection.AbstractIterator;

/** Iterates over batches row by row, for a reader that cannot take them whole. */
abstract class BatchCursor<T> extends AbstractIterator<T> implements RowBatch.Source {
  private final int fields;
  private @Nullable RowBatch batch = new RowBatch();
  private UnsafeRow row;
  private int next;

  BatchCursor(int fields) {
    this.fields = fields;
    this.row = new UnsafeRow(fields);
  }

  /** Returns what the iterator yields for a row, which is valid until the next. */
  abstract T element(UnsafeRow row, int partition);

  /** Returns an object that can point at the rows. */
  final UnsafeRow newRow() {
    return new UnsafeRow(fields);
  }

  @Override
  public final boolean hasNext() {
    if (batch != null && next >= batch.size()) {
      batch = nextBatch();
      next = 0;
      // Pointing a young row at the data is cheaper: in an old one, the collector tracks each
      // store.
      row = newRow();
    }
    return batch != null;
  }

  @Override
  public final T next() {
    if (!hasNext() || batch == null) {
      throw new NoSuchElementException();
    }
    batch.point(row, next);
    return element(row, batch.partitions()[next++]);
  }
}
