package io.shivers.spark.batch;

import io.shivers.annotation.Internal;
import io.shivers.external.task.RowCheck;
import java.util.NoSuchElementException;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.jspecify.annotations.Nullable;
import scala.collection.AbstractIterator;
import scala.collection.Iterator;

/**
 * Rows that can be taken one by one, or in batches, in any mix. Both ways move the same cursor, so
 * each row is handed over once. At the end, the rows handed over are checked against the source's
 * own count.
 *
 * <p>As in Spark, one row object is reused. A row or batch is valid until the next is taken, and
 * through {@link #hasNext} too wherever the source that it replaces in Spark allows that.
 */
@Internal
public final class BatchedRows extends AbstractIterator<InternalRow> {
  private final RowBatches source;
  private final int fields;
  private final RowCheck check;

  /** Null on a user's own thread, which may read a partition for a task. */
  private final @Nullable TaskContext task = TaskContext.get();

  private RowBatch batch = new RowBatch();

  /** The rows of {@link #batch} from {@code next} up to {@code end} have not been handed over. */
  private int next;

  private int end;
  private long handedOver;
  private UnsafeRow row;
  private @Nullable RowBatch part;

  /** Reads a source of rows that have this many fields. */
  public BatchedRows(RowBatches source, int fields, RowCheck check) {
    this.source = source;
    this.fields = fields;
    this.check = check;
    this.row = new UnsafeRow(fields);
  }

  /** Returns the unread rows of any iterator, which may be in batches already. */
  public static BatchedRows of(Iterator<InternalRow> rows, int fields, RowCheck check) {
    return rows instanceof BatchedRows batched
        ? batched
        : new BatchedRows(RowBatcher.unwrap(RowBatcher.collect(rows), () -> {}), fields, check);
  }

  public int fields() {
    return fields;
  }

  @Override
  public boolean hasNext() {
    if (task != null) {
      task.killTaskIfInterrupted();
    }
    if (next < end || source.hasNext()) {
      return true;
    }
    check.expect("A hand-over between operators", source.rowsProduced(), handedOver);
    return false;
  }

  @Override
  public InternalRow next() {
    advanceIfRead();
    batch.point(row, next++);
    handedOver++;
    return row;
  }

  /** Returns the partition of the row that {@link #next} has just returned. */
  public int partition() {
    return batch.partitions()[next - 1];
  }

  /** Returns the next rows: at least one, and at most {@code maxRows}. */
  public RowBatch nextBatch(int maxRows) {
    advanceIfRead();
    int from = next;
    next += Math.min(maxRows, end - from);
    handedOver += next - from;
    if (from == 0 && next == end) {
      return batch;
    }
    if (part == null) {
      part = new RowBatch();
    }
    part.clear();
    part.addAll(batch, from, next);
    return part;
  }

  private void advanceIfRead() {
    if (next == end) {
      if (!hasNext()) {
        throw new NoSuchElementException();
      }
      batch = source.next();
      next = 0;
      end = batch.size();
      // A new UnsafeRow for each batch: pointTo on an old-generation object pays G1's write
      // barrier.
      row = new UnsafeRow(fields);
    }
  }
}
