package io.shivers.spark.sql;

import io.shivers.annotation.Internal;
import io.shivers.external.ExternalSorter;
import io.shivers.external.binary.BinaryBatch;
import io.shivers.external.binary.BinaryBuffer;
import io.shivers.external.binary.BinaryKeys;
import io.shivers.external.binary.BinarySpillFormat;
import io.shivers.external.binary.Bytes;
import io.shivers.external.buffer.SpillFormat;
import io.shivers.external.task.SortContext;
import io.shivers.spark.batch.BatchedRows;
import io.shivers.spark.batch.RowBatch;
import io.shivers.spark.columnar.ColumnSpillFormat;
import io.shivers.spark.columnar.RowShape;
import io.shivers.spark.sql.key.KeyRows;
import io.shivers.spark.sql.key.RowLayout;
import io.shivers.spark.sql.key.UnsafeRowKeys;
import java.util.List;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.DataType;
import org.jspecify.annotations.Nullable;
import scala.collection.AbstractIterator;
import scala.collection.Iterator;

/**
 * Sorts one partition of SQL rows: {@link #insert} them, {@link #finish}, then iterate. Public for
 * the sake of generated code.
 *
 * <p>The row object is reused, but the bytes behind it are not. Spark's own sorter leaves every row
 * in its page until it spills or ends, and some of Spark's operators keep pointers into earlier
 * rows. So a string, array or struct that is read from a row stays valid for as long as it would
 * there, and the current row stays valid even if the sorter spills.
 */
@Internal
public final class UnsafeRowSorter extends AbstractIterator<InternalRow> {
  private final TaskContext task;
  private final int fixedInputLength;
  private final @Nullable KeyRows keyRows;
  private final UnsafeRowKeys keys;
  private final BinaryBuffer buffer;

  private final ExternalSorter<BinaryBatch> sorter;

  private final BinaryBatch batch;
  private UnsafeRow current;
  private int nextInBatch;
  private long unread;

  /** Creates a sorter for rows of one layout. */
  public UnsafeRowSorter(RowLayout layout, SortContext context) {
    this.task = context.task();
    this.fixedInputLength = layout.fixedInputLength();
    this.keyRows = layout.hasKeyRow() ? new KeyRows(layout, task.partitionId()) : null;
    this.keys = new UnsafeRowKeys(layout, keyRows, task);
    this.buffer = new BinaryBuffer(context, keys, spillFormat(layout));
    this.sorter = new ExternalSorter<>(context, buffer);
    this.batch = buffer.newZeroCopyBatch();
    this.current = new UnsafeRow(layout.inputFields().size());
  }

  private static SpillFormat<BinaryBatch> spillFormat(RowLayout layout) {
    List<DataType> types = layout.inputFields().stream().map(Expression::dataType).toList();
    return layout.hasKeyRow()
        ? new BinarySpillFormat()
        : new ColumnSpillFormat(new RowShape(RowShape.kindsOf(types)));
  }

  /** Copies in the unread rows of an iterator, a batch at a time if they come so. */
  public void insertAll(Iterator<InternalRow> rows) {
    while (rows.hasNext()) {
      if (rows instanceof BatchedRows batched) {
        insertAll(batched.nextBatch(Integer.MAX_VALUE));
      } else {
        insert((UnsafeRow) rows.next());
      }
    }
  }

  /** Copies in the rows of a batch. */
  public void insertAll(RowBatch rows) {
    int done = keyRows == null ? rows.copiedRows() : 0;
    buffer.addAll(rows.data(), rows.starts(), done, sorter);
    unread += done;
    for (UnsafeRow row = new UnsafeRow(current.numFields()); done < rows.size(); done++) {
      rows.point(row, done);
      insert(row);
    }
  }

  /** Copies in a row. */
  public void insert(UnsafeRow row) {
    // A row may carry unused bytes after its last field.
    int length = fixedInputLength != BinaryKeys.VARIABLE ? fixedInputLength : row.getSizeInBytes();
    long offset = keyRows == null ? append(length) : appendAfterKeys(keyRows, row, length);
    Bytes.copy(row.getBaseObject(), row.getBaseOffset(), base(), offset, length);
  }

  /** Adds a row, and returns the offset from {@link #base} at which to write it straight away. */
  public long append(int length) {
    return append(0, length);
  }

  private long appendAfterKeys(KeyRows maker, UnsafeRow row, int length) {
    UnsafeRow keyRow = maker.keysOf(row);
    int keyLength = keyRow.getSizeInBytes();
    long offset = append(keyLength, length);
    Bytes.copy(keyRow.getBaseObject(), keyRow.getBaseOffset(), base(), offset, keyLength);
    if (maker.storedKeys() < keys.storedKeys()) {
      keys.useStoredKeys(maker.storedKeys());
    }
    return offset + keyLength;
  }

  private long append(int keyLength, int rowLength) {
    long offset = buffer.append(keyLength, rowLength, sorter);
    unread++;
    return offset;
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
    task.killTaskIfInterrupted();
    if (nextInBatch == batch.size()) {
      readBatch();
    }
    int index = nextInBatch++;
    unread--;
    long offset = batch.offset(index);
    int start = keyRows == null ? 0 : keyRows.lengthAt(batch.base(), offset);
    current.pointTo(batch.base(), offset + start, batch.length(index) - start);
    return current;
  }

  /** Frees the sorter because no more of its rows are wanted. One that has none is left as is. */
  public void abandon() {
    if (unread > 0) {
      unread = 0;
      nextInBatch = batch.size();
      sorter.close();
    }
  }

  private void readBatch() {
    if (fixedInputLength == BinaryKeys.VARIABLE) {
      batch.detach();
    }
    sorter.readSome(batch, unread);
    nextInBatch = 0;
    // A new UnsafeRow for each batch: pointTo on an old-generation object pays G1's write barrier.
    current = new UnsafeRow(current.numFields());
  }
}
