package io.shivers.spark.exchange.range;

import io.shivers.annotation.Internal;
import io.shivers.spark.batch.RowBatch;
import io.shivers.spark.exchange.partition.BatchPartitioner;
import io.shivers.spark.sql.key.RowLayout;
import io.shivers.spark.sql.key.UnsafeRowKeys;
import java.util.function.IntFunction;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.jspecify.annotations.Nullable;

/** Gives each row its range partition. Keys that are plain columns are read where they lie. */
@Internal
public final class RangeBatchPartitioner implements BatchPartitioner {
  private final int fieldCount;
  private final UnsafeProjection toKey;
  private final RangeSearch search;
  private final @Nullable UnsafeRowKeys keysInRows;
  private final RowBatch keys = new RowBatch();

  /** Creates the partitioner for the current task. */
  public RangeBatchPartitioner(RangeBounds bounds) {
    TaskContext task = TaskContext.get();
    this.fieldCount = bounds.input().size();
    this.toKey = bounds.newKeyProjection();
    this.search = new RangeSearch(bounds, task);
    this.keysInRows =
        bounds.keysAreColumns()
            ? UnsafeRowKeys.ofBareRows(new RowLayout(bounds.orders(), bounds.input()), task)
            : null;
  }

  @Override
  public void assign(RowBatch rows) {
    UnsafeRow row = new UnsafeRow(fieldCount);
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
  }
}
