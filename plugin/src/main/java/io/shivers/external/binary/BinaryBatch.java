package io.shivers.external.binary;

import io.shivers.annotation.Internal;
import io.shivers.external.buffer.RecordBatch;
import io.shivers.sort.key.SortKeys;
import io.shivers.sort.run.Threshold;
import java.io.DataInputStream;
import java.io.IOException;
import java.util.Arrays;
import org.apache.spark.unsafe.Platform;
import org.apache.spark.unsafe.array.ByteArrayMethods;
import org.jspecify.annotations.Nullable;

/**
 * A batch of rows, copied end to end into one array. Each row is preceded by its length, unless all
 * rows have a fixed length.
 *
 * <p>A batch from {@link BinaryBuffer#newZeroCopyBatch} can instead be <em>zero-copy</em>: it then
 * holds one wide row, which stays in its pinned page.
 */
@Internal
public final class BinaryBatch implements RecordBatch<BinaryBatch> {
  private static final int MAX_ARRAY_BYTES = ByteArrayMethods.MAX_ROUNDED_ARRAY_LENGTH;

  /** A longer array was allocated for one large row, and is not reused for small ones. */
  private static final int MAX_KEPT_BYTES = 4 * TARGET_BYTES;

  private static final byte[] EMPTY = new byte[0];

  private final BinaryKeys keys;
  private final int fixedLength;
  private final int lengthBytes;
  private final boolean allowsZeroCopy;
  private final int maxRecords = Threshold.BATCH_RECORDS.get();
  private final int fullBytes = Threshold.BATCH_BYTES.get();

  /**
   * The index of each row in {@link #data}, including its length prefix, and then the end of the
   * last row.
   */
  private final int[] starts = new int[MAX_RECORDS + 1];

  private byte[] data = EMPTY;
  private int size;

  /** After {@link #detach}, about how much the next array must hold. */
  private int expectedBytes;

  /** The rows' base object: {@link #data}, or the page's base object if the batch is zero-copy. */
  private @Nullable Object base = data;

  private long origin = Platform.BYTE_ARRAY_OFFSET;

  BinaryBatch(BinaryKeys keys, boolean allowsZeroCopy) {
    this.allowsZeroCopy = allowsZeroCopy;
    this.keys = keys;
    this.fixedLength = keys.fixedLength();
    this.lengthBytes = BinaryKeys.lengthBytes(fixedLength);
  }

  /** Returns the base object of the rows. It is valid until the batch next changes. */
  public @Nullable Object base() {
    return base;
  }

  /** Returns the array that holds the rows. The batch must not be zero-copy. */
  public byte[] data() {
    return data;
  }

  /** Returns the index in {@link #data} of a row's first byte. */
  public int start(int index) {
    return starts[index] + lengthBytes;
  }

  /** Returns a row's offset from {@link #base}. */
  public long offset(int index) {
    return origin + start(index);
  }

  /** Returns a row's length. */
  public int length(int index) {
    return starts[index + 1] - start(index);
  }

  /** Copies in a row. The batch must not be full. */
  public void add(@Nullable Object from, long offset, int length) {
    assert size < MAX_RECORDS && !isZeroCopy();
    long at = extend((long) lengthBytes + length);
    if (lengthBytes > 0) {
      Platform.putInt(data, at, length);
    }
    Bytes.copy(from, offset, data, at + lengthBytes, length);
  }

  /**
   * Empties the batch and gives it a new array, so that rows which point into the old array stay
   * valid.
   */
  public void detach() {
    expectedBytes = (int) Math.min(bytes() + bytes() / 16, TARGET_BYTES + TARGET_BYTES / 4);
    data = EMPTY;
    clear();
  }

  /** Fills this empty batch with {@code count} rows that lie end to end from an array's start. */
  public void fill(byte[] rows, int[] rowStarts, int count) {
    long bytes = rowStarts[count] + (long) count * lengthBytes;
    if (bytes > data.length) {
      enlarge(bytes);
    }
    if (bytes == (long) count * fixedLength) {
      System.arraycopy(rows, 0, data, 0, (int) bytes);
      for (; size < count; size++) {
        starts[size + 1] = (size + 1) * fixedLength;
      }
    }
    for (int i = size; i < count; i++) {
      add(
          rows,
          (long) Platform.BYTE_ARRAY_OFFSET + rowStarts[i],
          lengthBytes == 0 ? fixedLength : rowStarts[i + 1] - rowStarts[i]);
    }
  }

  boolean isZeroCopy() {
    return base != data;
  }

  boolean allowsZeroCopy() {
    return allowsZeroCopy;
  }

  /** Makes this empty batch zero-copy: it points to one row instead of holding a copy. */
  void pointTo(@Nullable Object rowBase, long offset, int length) {
    base = rowBase;
    origin = offset - lengthBytes;
    starts[1] = lengthBytes + length;
    size = 1;
  }

  /**
   * Copies {@code rows} into this empty batch, from index {@code from} until the batch is full.
   * Returns the index of the first row that was not copied.
   */
  int addAll(BinarySelection rows, int from) {
    // Use local copies: the JIT reloads fields after every Unsafe access.
    int[] ends = starts;
    int fixed = fixedLength;
    int before = lengthBytes;

    byte[] target = data;
    int count = 0;
    int filled = 0;
    for (int most = rows.size() - from; count < most && filled < fullBytes; ) {
      Object page = rows.base(from + count);
      long start = rows.offset(from + count) - before;
      int bytes = before == 0 ? fixed : before + Platform.getInt(page, start);
      if (bytes > target.length - filled) {
        enlarge((long) filled + bytes);
        target = data;
      }
      Bytes.copy(page, start, target, (long) Platform.BYTE_ARRAY_OFFSET + filled, bytes);
      filled += bytes;
      ends[++count] = filled;
    }
    size = count;
    return from + count;
  }

  @Override
  public int size() {
    return size;
  }

  @Override
  public long bytes() {
    return starts[size];
  }

  @Override
  public boolean isFull() {
    return size >= maxRecords || starts[size] >= fullBytes;
  }

  @Override
  public void clear() {
    size = 0;
    base = data;
    origin = Platform.BYTE_ARRAY_OFFSET;
  }

  @Override
  public void append(BinaryBatch source, int index) {
    assert !isFull() && !isZeroCopy() && !source.isZeroCopy();
    int start = source.starts[index];
    int bytes = source.starts[index + 1] - start;
    long at = extend(bytes);
    Bytes.copy(source.data, (long) Platform.BYTE_ARRAY_OFFSET + start, data, at, bytes);
  }

  @Override
  public SortKeys selectKeys() {
    keys.selection().select(data, starts, lengthBytes, size);
    return keys;
  }

  @Override
  public int compare(int index, BinaryBatch other, int otherIndex) {
    assert !isZeroCopy() && !other.isZeroCopy();
    return keys.compareRows(data, offset(index), other.data, other.offset(otherIndex));
  }

  /**
   * Replaces the contents with {@code count} rows from {@code in}. Returns false if their lengths
   * do not add up to {@code bytes}.
   */
  boolean readFrom(DataInputStream in, int count, int bytes) throws IOException {
    if (bytes > data.length || data.length > Math.max(MAX_KEPT_BYTES, 4L * bytes)) {
      data = EMPTY;
      enlarge(bytes);
    }
    clear();
    in.readFully(data, 0, bytes);
    for (; size < count; size++) {
      long room = (long) bytes - start(size);
      int length =
          room < 0 || lengthBytes == 0
              ? fixedLength
              : Platform.getInt(data, offset(size) - lengthBytes);
      if (length < 0 || length > room) {
        return false;
      }
      starts[size + 1] = start(size) + length;
    }
    return starts[size] == bytes;
  }

  /** Reserves {@code bytes} for one more row, and returns their offset from {@link #data}. */
  private long extend(long bytes) {
    int start = starts[size];
    long end = start + bytes;
    if (end > data.length) {
      enlarge(end);
    }
    starts[++size] = (int) end;
    return (long) Platform.BYTE_ARRAY_OFFSET + start;
  }

  /**
   * Grows {@link #data} to twice {@code needed}, but with at most 8 KB to spare, so a large row
   * wastes little.
   */
  private void enlarge(long needed) {
    if (needed > MAX_ARRAY_BYTES) {
      throw new IllegalArgumentException(
          "Cannot sort a row of about " + needed + " bytes: the limit is 2 GB. Split the value.");
    }
    long roomy =
        needed <= expectedBytes ? expectedBytes : Math.min(2 * needed, needed + TARGET_BYTES / 4);
    data = Arrays.copyOf(data, (int) Math.min(roomy, MAX_ARRAY_BYTES));
    base = data;
  }
}
