package io.shivers.spark.exchange;

import io.shivers.external.binary.BinaryBatch;
import io.shivers.external.binary.IntKeys;
import io.shivers.external.buffer.RecordBatch;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import scala.collection.Iterator;

/** Gives each row its range partition. Rows are read a batch ahead, for the {@link RangeSearch}. */
final class RangeRows extends PartitionedRows {
  private final Iterator<InternalRow> input;
  private final UnsafeProjection toKey;
  private final RangeSearch search;
  private final BinaryBatch keys;

  /** Only holds the rows, so its keys are never read. */
  private final BinaryBatch rows = BinaryBatch.of(new IntKeys());

  private final int[] partitions = new int[RecordBatch.MAX_RECORDS];
  private UnsafeRow current;
  private int next;

  RangeRows(RangeBounds bounds, Iterator<InternalRow> input) {
    this.input = input;
    this.toKey = bounds.newKeyProjection();
    this.search = new RangeSearch(bounds, TaskContext.get());
    this.keys = search.newBatch();
    this.current = new UnsafeRow(bounds.input().size());
  }

  @Override
  boolean hasNext() {
    return next < rows.size() || input.hasNext();
  }

  @Override
  UnsafeRow nextRow() {
    if (next == rows.size()) {
      readBatch();
    }
    current.pointTo(rows.base(), rows.offset(next), rows.length(next));
    next++;
    return current;
  }

  @Override
  int partition() {
    return partitions[next - 1];
  }

  private void readBatch() {
    rows.clear();
    keys.clear();
    do {
      UnsafeRow row = (UnsafeRow) input.next();
      rows.add(row.getBaseObject(), row.getBaseOffset(), row.getSizeInBytes());
      UnsafeRow key = toKey.apply(row);
      keys.add(key.getBaseObject(), key.getBaseOffset(), key.getSizeInBytes());
    } while (!rows.isFull() && !keys.isFull() && input.hasNext());
    search.find(keys, partitions);
    next = 0;
    // Pointing a young row at the data is cheaper: in an old one, the collector tracks each store.
    current = new UnsafeRow(current.numFields());
  }
}
