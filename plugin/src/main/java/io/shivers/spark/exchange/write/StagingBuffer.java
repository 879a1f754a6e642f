package io.shivers.spark.exchange.write;

import io.shivers.sort.run.Threshold;
import io.shivers.spark.batch.RowBatch;
import io.shivers.spark.columnar.RowGroup;
import java.util.Arrays;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;

/**
 * A map task's latest rows, few enough to stay in cache while they are grouped by partition and
 * encoded. Rows of one partition keep their order.
 */
final class StagingBuffer {
  /** Beside its bytes, a row takes three ints: its start, its partition and its place. */
  private static final int INDEX_BYTES_PER_ROW = 3 * Integer.BYTES;

  /** Growing by small steps would copy the rows too often. */
  private static final int GROWTH = 4;

  private final int maxBytes;
  private final RowBatch rows = new RowBatch();

  /** After {@link #group}: the rows' numbers by partition, and where each partition's end. */
  private int[] grouped = {};

  private final int[] partitionEnds;

  /** Creates a buffer that holds about {@code maxBytes}, with its index. */
  StagingBuffer(int partitions, int maxBytes) {
    this.maxBytes = maxBytes;
    this.partitionEnds = new int[partitions];
  }

  boolean isEmpty() {
    return rows.size() == 0;
  }

  /** Returns the heap that the rows and their index take. */
  long bytes() {
    return rows.bytes() + (long) rows.size() * INDEX_BYTES_PER_ROW;
  }

  /** Adds a batch's rows, and returns true, if all fit and none is borrowed. */
  boolean tryAdd(RowBatch batch) {
    if (batch.size() > batch.copiedRows()
        || bytes() + batch.bytes() + (long) batch.size() * INDEX_BYTES_PER_ROW > maxBytes) {
      return false;
    }
    makeRoom(batch.bytes());
    rows.addAll(batch, 0, batch.size());
    return true;
  }

  /** Adds a row, and returns true, if it fits and is small enough to be worth the copy. */
  boolean tryAdd(int partition, UnsafeRow row) {
    if (row.getSizeInBytes() > maxBytes / 4
        || bytes() + row.getSizeInBytes() + INDEX_BYTES_PER_ROW > maxBytes) {
      return false;
    }
    makeRoom(row.getSizeInBytes());
    rows.add(row);
    rows.partitions()[rows.size() - 1] = partition;
    return true;
  }

  private void makeRoom(long length) {
    long needed = rows.bytes() + length;
    if (needed > rows.data().length) {
      rows.reserve(
          0, (int) Math.min(maxBytes, Math.max(needed, (long) GROWTH * rows.data().length)));
    }
  }

  /** Orders the rows by partition, with a counting sort. */
  void group() {
    int size = rows.size();
    int[] partitions = rows.partitions();
    if (grouped.length < size) {
      grouped = new int[partitions.length];
    }
    Arrays.fill(partitionEnds, 0);
    for (int row = 0; row < size; row++) {
      partitionEnds[partitions[row]]++;
    }
    for (int partition = 0, start = 0; partition < partitionEnds.length; partition++) {
      int count = partitionEnds[partition];
      partitionEnds[partition] = start;
      start += count;
    }
    for (int row = 0; row < size; row++) {
      grouped[partitionEnds[partitions[row]]++] = row;
    }
  }

  /** Returns the place after a partition's last row, in the grouped order. */
  int end(int partition) {
    return partitionEnds[partition];
  }

  /** Points a row group at as many rows as it takes, from {@code place} up to {@code end}. */
  void fill(RowGroup group, int place, int end) {
    int last = Math.min(end, place + Threshold.GROUP_ROWS.get());
    int maxGroupBytes = Threshold.GROUP_BYTES.get();
    int[] starts = rows.starts();
    group.clear(rows.data(), last - place);
    for (int next = place; next < last; next++) {
      int row = grouped[next];
      int length = starts[row + 1] - starts[row];
      if (next > place && group.bytes() + length > maxGroupBytes) {
        break;
      }
      group.add(starts[row], length);
    }
  }

  void clear() {
    rows.clear();
  }
}
