package io.shivers.spark.exchange;

import io.shivers.spark.shuffle.block.RowBatch;
import io.shivers.spark.sql.key.RowLayout;
import io.shivers.spark.sql.key.UnsafeRowKeys;
import java.util.function.IntFunction;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.jspecify.annotations.Nullable;

/** Gives each row its range partition. Keys that are plain columns are read where they lie. */
final class RangeRows implements RowBatch.Source {
  private final BatchedRows input;
  private final UnsafeProjection toKey;
  private final RangeSearch search;
  private final @Nullable UnsafeRowKeys keysInRows;
  private final RowBatch keys = new RowBatch();

  RangeRows(RangeBounds bounds, BatchedRows input) {
    TaskContext task = TaskContext.get();
    this.input = input;
    this.toKey = bounds.newKeyProjection();
    this.search = new RangeSearch(bounds, task);
    this.keysInRows =
        bounds.keysAreColumns()
            ? UnsafeRowKeys.ofBareRows(new RowLayout(bounds.orders(), bounds.input()), task)
            : null;
  }

  @Override
  public @Nullable RowBatch nextBatch() {
    RowBatch rows = input.nextBatch();
    if (rows == null) {
      return null;
    }
    UnsafeRow row = input.newRow();
    IntFunction<UnsafeRow> keyOf =
        index -> {
          rows.point(row, index);
          return toKey.apply(row);
        };
    int done = 0;
    if (keysInRows != null) {
      search.find(rows, keysInRows, keyOf);
      done = rows.copiedRows();
    }
    for (; done < rows.size(); done += keys.size()) {
      keys.clear();
      while (done + keys.size() < rows.size() && !keys.isFull()) {
        keys.add(keyOf.apply(done + keys.size()));
      }
      search.find(keys);
      System.arraycopy(keys.partitions(), 0, rows.partitions(), done, keys.size());
    }
    return rows;
  }
}
