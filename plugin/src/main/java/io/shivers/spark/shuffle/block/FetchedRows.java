package io.shivers.spark.shuffle.block;

import io.shivers.annotation.Internal;
import io.shivers.external.ExternalSorter;
import io.shivers.external.binary.BinaryBatch;
import org.apache.spark.TaskContext;
import org.apache.spark.shuffle.ShuffleReadMetricsReporter;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import scala.Product2;
import scala.collection.AbstractIterator;
import scala.collection.Iterator;

/**
 * The rows of a reduce task. As in Spark, one row object is reused, and it stays valid until the
 * next is taken.
 *
 * <p>An operator whose input is an instance knows that nothing stands between it and the shuffle,
 * and may take whole blocks.
 */
@Internal
public final class FetchedRows extends AbstractIterator<InternalRow> {
  private final Iterator<Product2<Object, Object>> blocks;
  private final RowShape shape;
  private final TaskContext task;
  private final ShuffleReadMetricsReporter metrics;

  private RowBlock block = new RowBlock();
  private UnsafeRow row;

  private int next;

  FetchedRows(
      Iterator<Product2<Object, Object>> blocks,
      RowShape shape,
      TaskContext task,
      ShuffleReadMetricsReporter metrics) {
    this.blocks = blocks;
    this.shape = shape;
    this.task = task;
    this.metrics = metrics;

    this.row = new UnsafeRow(shape.fields);
  }

  /** Returns whether {@link #next} has left no rows of a block. */
  public boolean isBetweenBlocks() {
    return next == block.size;
  }

  /**
   * Puts all the blocks that are left into a sorter's buffer, and returns how many rows they had.
   */
  public long drainTo(RunBuffer buffer, ExternalSorter<BinaryBatch> sorter) {
    long rows = 0;
    while (blocks.hasNext()) {
      BlockInput input = nextBlock();
      buffer.add(input, sorter);
      rows += input.rowCount();
    }
    return rows;
  }

  private BlockInput nextBlock() {
    BlockInput input = (BlockInput) blocks.next()._2();
    // Spark has counted the block as one record.
    metrics.incRecordsRead(input.rowCount() - 1L);
    return input;
  }

  @Override
  public boolean hasNext() {
    task.killTaskIfInterrupted();
    return next < block.size || blocks.hasNext();
  }

  @Override
  public InternalRow next() {
    if (next == block.size) {
      startBlock();
    }
    block.point(row, next++);
    return row;
  }

  private void startBlock() {
    block = nextBlock().decode();
    next = 0;
    // Pointing a young row at the data is cheaper: in an old one, the collector tracks each store.
    row = new UnsafeRow(shape.fields);
  }
}
