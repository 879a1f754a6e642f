package io.shivers.spark.sql;

import io.shivers.external.Bytes;
import io.shivers.external.ExternalSorter;
import io.shivers.external.RowBatch;
import io.shivers.external.RowBuffer;
import io.shivers.external.RowKeys;
import io.shivers.external.SortContext;
import java.util.NoSuchElementException;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.jspecify.annotations.Nullable;
import scala.collection.AbstractIterator;

/**
 * Sorts one partition of SQL rows: {@link #insert} them, {@link #finish}, then iterate. A row stays
 * valid until the next call of {@link #next}, or until the sorter is abandoned, even if it spills
 * meanwhile. Public for the sake of generated code.
 */
public final class UnsafeRowSorter extends AbstractIterator<InternalRow> {
  private final int fixedLength;
  private final RowBuffer buffer;
  private final ExternalSorter<RowBatch> sorter;
  private final @Nullable UnsafeProjection keyAppender;
  private final @Nullable UnsafeProjection keyRemover;
  private final RowBatch batch;
  private UnsafeRow current;
  private int nextInBatch;
  private long unread;

  UnsafeRowSorter(RowLayout layout, SortContext context) {
    this.fixedLength = layout.fixedLength();
    this.buffer = new RowBuffer(context, new UnsafeRowKeys(layout, context.task()));
    this.sorter = new ExternalSorter<>(context, buffer);
    this.keyAppender = layout.newKeyAppender(context.task().partitionId());
    this.keyRemover = layout.newKeyRemover();
    this.batch = buffer.newBorrowingBatch();
    this.current = new UnsafeRow(layout.fieldCount());
  }

  /** Copies in a row. */
  public void insert(UnsafeRow row) {
    UnsafeRow stored = keyAppender == null ? row : keyAppender.apply(row);
    // A row may carry unused bytes after its last field.
    int length = fixedLength != RowKeys.VARIABLE ? fixedLength : stored.getSizeInBytes();
    long offset = append(length);
    Bytes.copy(stored.getBaseObject(), stored.getBaseOffset(), base(), offset, length);
  }

  /** Adds a row, and returns the offset from {@link #base} at which to write it straight away. */
  public long append(int length) {
    if (!buffer.hasRoom(length)) {
      sorter.makeRoom(length);
    }
    unread++;
    return buffer.append(length);
  }

  /** Returns the base object of the row that was last appended. */
  public @Nullable Object base() {
    return buffer.base();
  }

  /** Ends the input. */
  public void finish() {
    sorter.finish();
    if (unread == 0) {
      sorter.close();
    }
  }

  @Override
  public boolean hasNext() {
    return unread > 0;
  }

  @Override
  public InternalRow next() {
    return nextRow();
  }

  /** Does what {@link #next} does, under a name that has no bridge methods to confuse Janino. */
  public UnsafeRow nextRow() {
    if (nextInBatch == batch.size()) {
      readBatch();
    }
    int index = nextInBatch++;
    unread--;
    current.pointTo(batch.base(), batch.offset(index), batch.length(index));
    return keyRemover == null ? current : keyRemover.apply(current);
  }

  /** Frees the sorter because no more of its rows are wanted. One that has none is left as is. */
  void abandon() {
    if (unread > 0) {
      unread = 0;
      nextInBatch = batch.size();
      sorter.close();
    }
  }

  private void readBatch() {
    if (unread == 0) {
      throw new NoSuchElementException();
    }
    if (!sorter.read(batch)) {
      throw new IllegalStateException("The sort ended " + unread + " rows short of its input");
    }
    nextInBatch = 0;
    // Pointing a young row at the data is cheaper: in an old one, the collector tracks each store.
    current = new UnsafeRow(current.numFields());
    if (batch.size() == unread) {
      sorter.close();
    }
  }
}
