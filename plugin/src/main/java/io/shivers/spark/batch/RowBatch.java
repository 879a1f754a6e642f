package io.shivers.spark.batch;

import static java.util.Objects.requireNonNull;

import io.shivers.annotation.Internal;
import io.shivers.external.binary.BinaryKeys;
import io.shivers.external.binary.Bytes;
import io.shivers.sort.run.Threshold;
import java.util.Arrays;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.unsafe.Platform;
import org.jspecify.annotations.Nullable;

/**
 * Consecutive SQL rows, each with a place for its partition. Rows travel in batches so that each
 * step on their way is one tight loop.
 *
 * <p>The rows lie end to end in one array. Only the last may be a large row that stays where it is.
 */
@Internal
public final class RowBatch {
  private static final int INITIAL_ROWS = 32;

  private final int fullRows = Threshold.BATCH_RECORDS.get();
  private final int fullBytes = Threshold.ROW_BATCH_BYTES.get();

  private byte[] data = {};

  /** Where each row starts, and then where the last one ends. */
  private int[] starts = new int[INITIAL_ROWS + 1];

  private int[] partitions = new int[INITIAL_ROWS + 1];
  private int copiedRows;
  private @Nullable UnsafeRow large;

  /** Creates an empty batch. */
  public RowBatch() {}

  public int size() {
    return large == null ? copiedRows : copiedRows + 1;
  }

  /** Returns how many of the rows, from the first on, are in {@link #data}. */
  public int copiedRows() {
    return copiedRows;
  }

  /** Returns the sum of the rows' lengths. */
  public long bytes() {
    return starts[copiedRows] + (large == null ? 0L : large.getSizeInBytes());
  }

  /** Returns whether a batch that is filled row by row should be passed on. */
  public boolean isFull() {
    return copiedRows >= fullRows || starts[copiedRows] >= fullBytes || large != null;
  }

  /** Returns the array of rows. Adding a row may replace it, and the next two as well. */
  public byte[] data() {
    return data;
  }

  /** Returns where each of the {@link #copiedRows} starts, and then where the last one ends. */
  public int[] starts() {
    return starts;
  }

  /** Returns each row's partition, to read or to set. */
  public int[] partitions() {
    return partitions;
  }

  /** Makes room for this many rows and bytes in all. */
  public void reserve(int rows, int bytes) {
    if (rows >= starts.length) {
      starts = Arrays.copyOf(starts, Math.max(rows + 1, 2 * starts.length));
      partitions = Arrays.copyOf(partitions, starts.length);
    }
    if (bytes > data.length) {
      data = Arrays.copyOf(data, bytes);
    }
  }

  /** Adds a row, and returns the offset from {@link #base} at which to write it. */
  public long append(int length) {
    assert large == null;
    int start = starts[copiedRows];
    if (length > data.length - start || copiedRows + 1 == starts.length) {
      reserve(copiedRows + 1, roomFor((long) start + length));
    }
    starts[++copiedRows] = start + length;
    return (long) Platform.BYTE_ARRAY_OFFSET + start;
  }

  /** Doubles a small array, and leaves little to spare after a large row. */
  private int roomFor(long bytes) {
    return bytes <= data.length ? data.length : Math.toIntExact(bytes + Math.min(bytes, fullBytes));
  }

  /** Returns {@link #data}, in the form that generated code asks for. */
  public Object base() {
    return data;
  }

  /** Copies in a row. */
  public void add(UnsafeRow row) {
    long target = append(row.getSizeInBytes());
    Bytes.copy(row.getBaseObject(), row.getBaseOffset(), data, target, row.getSizeInBytes());
  }

  /** Adds a row that stays valid for as long as the batch is full. A large one is not copied. */
  public void borrow(UnsafeRow row) {
    if (row.getSizeInBytes() < fullBytes) {
      add(row);
    } else {
      large = row;
    }
  }

  /** Adds the rows of another batch from index {@code from} up to {@code to}, with partitions. */
  public void addAll(RowBatch source, int from, int to) {
    assert large == null;
    int count = Math.min(to, source.copiedRows) - from;
    int first = source.starts[from];
    int filled = starts[copiedRows];
    int length = source.starts[from + count] - first;
    reserve(copiedRows + count, roomFor((long) filled + length));
    System.arraycopy(source.data, first, data, filled, length);
    System.arraycopy(source.partitions, from, partitions, copiedRows, to - from);
    for (int i = 1; i <= count; i++) {
      starts[copiedRows + i] = source.starts[from + i] - first + filled;
    }
    copiedRows += count;
    large = to > source.copiedRows ? source.large : null;
  }

  /** Replaces the rows by ones of these lengths, for a decoder to write. */
  public void layOut(int[] lengths, int count) {
    clear();
    reserve(count, 0);
    for (int row = 0; row < count; row++) {
      starts[row + 1] = starts[row] + lengths[row];
    }
    copiedRows = count;
    reserve(count, roomFor(starts[count]));
  }

  /** Points {@code row} at one of the rows. */
  public void point(UnsafeRow row, int index) {
    if (index < copiedRows) {
      int start = starts[index];
      row.pointTo(data, (long) Platform.BYTE_ARRAY_OFFSET + start, starts[index + 1] - start);
    } else {
      row.pointTo(
          requireNonNull(large).getBaseObject(), large.getBaseOffset(), large.getSizeInBytes());
    }
  }

  /** Selects the {@link #copiedRows}, for their digits to be read. */
  public void selectFor(BinaryKeys keys) {
    keys.select(data, starts, copiedRows);
  }

  /** Frees the room that the rows do not take. */
  void trim() {
    data = Arrays.copyOf(data, starts[copiedRows]);
  }

  public void clear() {
    copiedRows = 0;
    large = null;
  }
}
