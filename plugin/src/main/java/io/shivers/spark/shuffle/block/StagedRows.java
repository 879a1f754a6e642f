package io.shivers.spark.shuffle.block;

import io.shivers.external.binary.ArrayKeys;
import io.shivers.external.binary.BinaryKeys;
import io.shivers.external.binary.Bytes;
import io.shivers.external.buffer.RecordBatch;
import io.shivers.external.task.SortContext;
import io.shivers.sort.key.KeyStatistics;
import io.shivers.sort.key.SortKeys;
import io.shivers.sort.word.KeySorter;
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
  static final int INDEX_BYTES_PER_ROW = 3 * Integer.BYTES;

  private int maxBytes;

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

  /** Makes room for about this many rows at once: growing by steps would leave large garbage. */
  void enlarge(int rows, int bytes) {
    maxBytes = Math.max(maxBytes, bytes);
    data = Arrays.copyOf(data, Math.max(data.length, maxBytes));
    starts = Arrays.copyOf(starts, Math.max(starts.length, rows + rows / 8));
    partitions = Arrays.copyOf(partitions, starts.length);
  }

  /** Frees the arrays of an empty stage, which then holds about {@code bytes}. */
  void shrink(int bytes) {
    assert size == 0;
    maxBytes = bytes;
    data = new byte[INITIAL_BYTES];
    starts = new int[INITIAL_BYTES / 32];
    partitions = new int[starts.length];
    grouped = new int[0];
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

  /** Orders one partition's rows by their keys, stably, and returns the keys' statistics. */
  KeyStatistics sortGroup(int partition, BinaryKeys keys, SortContext context) {
    int first = groupStart(partition);
    long[] rows = new long[groupEnd(partition) - first];
    for (int i = 0; i < rows.length; i++) {
      rows[i] = grouped[first + i];
    }
    KeySorter sorter =
        KeySorter.sort(
            new ArrayKeys(keys, data, starts),
            rows,
            new long[rows.length],
            context.settings().sortPolicy(),
            context.stats());
    long[] next = new long[SortKeys.MAX_SELECTED];
    for (int place = first; place < groupEnd(partition); ) {
      for (int i = 0, count = sorter.read(next, next.length); i < count; i++) {
        grouped[place++] = (int) next[i];
      }
    }
    return sorter.statistics();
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
    fill(block, place, BlockFormat.MAX_ROWS, BlockFormat.MAX_BYTES);
  }

  /** Points a block at as many rows as a reducer merges at once. */
  void fillForRun(RowBlock block, int place) {
    fill(block, place, RecordBatch.MAX_RECORDS, RunBuffer.MAX_BLOCK_BYTES);
  }

  private void fill(RowBlock block, int place, int maxRows, int maxBlockBytes) {
    int end = Math.min(groupEnds[partitionAt(place)], place + maxRows);
    block.clear(end - place);
    block.data = data;
    for (int next = place; next < end; next++) {
      int row = grouped[next];
      int length = starts[row + 1] - starts[row];
      if (next > place && block.bytes + length > maxBlockBytes) {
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
