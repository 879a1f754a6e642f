package io.shivers.spark.shuffle.block;

import io.shivers.external.binary.Bytes;
import java.util.Arrays;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.unsafe.Platform;

/**
 * A map task's latest rows, few enough to stay in cache while they are grouped by partition and
 * encoded. Rows of one partition keep their order.
 */
final class StagedRows {
  private static final int INITIAL_BYTES = 16 * 1024;

  /** Beside its bytes, a row takes three ints: its start, its partition and its place. */
  private static final int INDEX_BYTES_PER_ROW = 3 * Integer.BYTES;

  private final int maxBytes;

  private byte[] data = new byte[INITIAL_BYTES];
  private int filled;
  private int size;

  /** Where each row starts, and then where the last one ends. */
  private int[] starts = new int[INITIAL_BYTES / 32];

  private int[] partitions = new int[starts.length];

  /** After {@link #group}: the rows' numbers by partition, and where each partition's end. */
  private int[] grouped = {};

  private final int[] groupEnds;
  private int largestGroup;

  /** Creates a stage that holds about {@code maxBytes}, with its index. */
  StagedRows(int partitionCount, int maxBytes) {
    this.maxBytes = maxBytes;
    this.groupEnds = new int[partitionCount];
  }

  int size() {
    return size;
  }

  int bytes() {
    return filled;
  }

  boolean hasRoom(int length) {
    return length <= maxBytes - filled - size * INDEX_BYTES_PER_ROW;
  }

  void add(int partition, UnsafeRow row) {
    int length = row.getSizeInBytes();
    assert hasRoom(length);
    grow(1, length);
    Bytes.copy(
        row.getBaseObject(),
        row.getBaseOffset(),
        data,
        (long) Platform.BYTE_ARRAY_OFFSET + filled,
        length);
    filled += length;
    partitions[size++] = partition;
    starts[size] = filled;
  }

  /** Adds some of a batch's copied rows, and returns true, if they all fit. */
  boolean tryAddAll(RowBatch batch, int from, int to) {
    int[] batchStarts = batch.starts;
    int count = to - from;
    int length = batchStarts[to] - batchStarts[from];
    if (length > maxBytes - filled - (size + count) * INDEX_BYTES_PER_ROW) {
      return false;
    }
    grow(count, length);
    System.arraycopy(batch.data, batchStarts[from], data, filled, length);
    System.arraycopy(batch.partitions, from, partitions, size, count);
    int shift = filled - batchStarts[from];
    for (int i = 1; i <= count; i++) {
      starts[size + i] = batchStarts[from + i] + shift;
    }
    size += count;
    filled += length;
    return true;
  }

  private void grow(int rows, int length) {
    if (length > data.length - filled) {
      data = Arrays.copyOf(data, Math.min(maxBytes, Math.max(filled + length, 4 * data.length)));
    }
    if (size + rows >= starts.length) {
      starts = Arrays.copyOf(starts, 2 * starts.length);
      partitions = Arrays.copyOf(partitions, starts.length);
    }
  }

  /** Orders the rows by partition, with a counting sort. */
  void group() {
    if (grouped.length < size) {
      grouped = new int[starts.length];
    }
    Arrays.fill(groupEnds, 0);
    largestGroup = 0;
    for (int row = 0; row < size; row++) {
      groupEnds[partitions[row]]++;
    }
    for (int partition = 0, start = 0; partition < groupEnds.length; partition++) {
      int rows = groupEnds[partition];
      groupEnds[partition] = start;
      start += rows;
      largestGroup = Math.max(largestGroup, rows);
    }
    for (int row = 0; row < size; row++) {
      grouped[groupEnds[partitions[row]]++] = row;
    }
  }

  /** Returns the partition of the row at a place in the grouped order. */
  int partitionAt(int place) {
    return partitions[grouped[place]];
  }

  /** Returns the number of rows of the partition that has most. */
  int largestGroup() {
    return largestGroup;
  }

  /** Returns the place of a partition's first row. */
  int groupStart(int partition) {
    return partition == 0 ? 0 : groupEnds[partition - 1];
  }

  /** Returns the place after a partition's last row. */
  int groupEnd(int partition) {
    return groupEnds[partition];
  }

  /** Points a block at as many rows of one partition as it takes, from a place on. */
  void fill(RowBlock block, int place) {
    int end = Math.min(groupEnds[partitionAt(place)], place + BlockFormat.MAX_ROWS);
    block.clear(end - place);
    block.data = data;
    for (int next = place; next < end; next++) {
      int row = grouped[next];
      int length = starts[row + 1] - starts[row];
      if (next > place && block.bytes + length > BlockFormat.MAX_BYTES) {
        break;
      }
      block.add(starts[row], length);
    }
  }

  void clear() {
    size = 0;
    filled = 0;
  }
}
