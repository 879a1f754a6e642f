package io.shivers.spark.shuffle.block;

import static java.util.Objects.requireNonNull;

import io.shivers.annotation.Internal;
import io.shivers.external.binary.BinaryKeys;
import io.shivers.external.binary.Bytes;
import io.shivers.sort.key.SortKeys;
import java.util.Arrays;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.unsafe.Platform;
import org.jspecify.annotations.Nullable;

/**
 * A few consecutive rows of a map task, with their partitions. Rows travel to the writer in batches
 * so that each step on the way is one tight loop.
 *
 * <p>The rows lie end to end in one array. Only the last may be a large row that stays where it is.
 */
@Internal
public final class RowBatch {
  /** An iterator over a map task's records that can give them as batches instead. */
  public interface Source {
    /** Returns the next batch, which is valid until the next call, or null at the end. */
    @Nullable RowBatch nextBatch();

    /** Returns the order in which reducers want the rows, if it is worth giving them that. */
    default @Nullable RunOrder wantedOrder() {
      return null;
    }
  }

  public static final int MAX_ROWS = SortKeys.MAX_SELECTED;
  private static final int FULL_BYTES = 16 * 1024;

  final int[] partitions = new int[MAX_ROWS];

  /** Where each row starts, and then where the last one ends. */
  final int[] starts = new int[MAX_ROWS + 1];

  byte[] data = {};
  private int copiedRows;
  private @Nullable UnsafeRow large;

  /** Creates an empty batch. */
  public RowBatch() {}

  public int size() {
    return large == null ? copiedRows : copiedRows + 1;
  }

  /** Returns how many of the rows, from the first on, are in the batch's own array. */
  public int copiedRows() {
    return copiedRows;
  }

  /** Returns the sum of the rows' lengths. */
  public long bytes() {
    return starts[copiedRows] + (large == null ? 0L : large.getSizeInBytes());
  }

  public boolean isFull() {
    return copiedRows == MAX_ROWS || starts[copiedRows] >= FULL_BYTES || large != null;
  }

  /** Returns each row's partition, to read or to set. */
  public int[] partitions() {
    return partitions;
  }

  /** Adds a row, and returns the offset from {@link #base} at which to write it. */
  public long append(int length) {
    int start = starts[copiedRows];
    if (length > data.length - start) {
      long needed = (long) start + length;
      data = Arrays.copyOf(data, Math.toIntExact(needed + Math.min(needed, FULL_BYTES)));
    }
    starts[++copiedRows] = start + length;
    return (long) Platform.BYTE_ARRAY_OFFSET + start;
  }

  public Object base() {
    return data;
  }

  /** Copies in a row. */
  public void add(@Nullable Object base, long offset, int length) {
    long target = append(length);
    Bytes.copy(base, offset, data, target, length);
  }

  /** Copies in a row. */
  public void add(UnsafeRow row) {
    add(row.getBaseObject(), row.getBaseOffset(), row.getSizeInBytes());
  }

  /** Adds a row that stays valid for as long as the batch is full. A large one is not copied. */
  public void borrow(UnsafeRow row) {
    if (row.getSizeInBytes() < FULL_BYTES) {
      add(row);
    } else {
      large = row;
    }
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
  public void trim() {
    data = Arrays.copyOf(data, starts[copiedRows]);
  }

  public void clear() {
    copiedRows = 0;
    large = null;
  }
}
