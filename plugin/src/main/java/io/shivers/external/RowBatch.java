package io.shivers.external;

import io.shivers.sort.SortKeys;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.util.Arrays;
import org.apache.spark.unsafe.Platform;
import org.jspecify.annotations.Nullable;

/** A batch of rows, each after its length, end to end in one array. */
public final class RowBatch implements RecordBatch<RowBatch> {
  private static final int MAX_ARRAY_BYTES = Integer.MAX_VALUE - 16;

  private final RowKeys keys;

  /** Where each row's length stands, and then where the last row ends. */
  private final int[] starts = new int[MAX_RECORDS + 1];

  private byte[] data = new byte[0];
  private int size;

  RowBatch(RowKeys keys) {
    this.keys = keys;
  }

  /** Returns the array that holds the rows, until the batch next changes. */
  public byte[] data() {
    return data;
  }

  /** Returns the index in {@link #data} of a row's first byte. */
  public int start(int index) {
    return starts[index] + Integer.BYTES;
  }

  /** Returns a row's offset from {@link #data}, for {@link Platform}. */
  public long offset(int index) {
    return (long) Platform.BYTE_ARRAY_OFFSET + start(index);
  }

  /** Returns a row's length. */
  public int length(int index) {
    return starts[index + 1] - start(index);
  }

  /** Copies in a row. The batch must not be full. */
  public void add(@Nullable Object base, long offset, int length) {
    int start = starts[size];
    long end = (long) start + Integer.BYTES + length;
    if (end > data.length) {
      enlarge(end);
    }
    long at = (long) Platform.BYTE_ARRAY_OFFSET + start;
    Platform.putInt(data, at, length);
    Bytes.copy(base, offset, data, at + Integer.BYTES, length);
    starts[++size] = (int) end;
  }

  /** Copies in a buffer's rows from {@code from} on, until full. Returns the first one left. */
  int addAll(RowSelection rows, int from, int fixedLength) {
    int next = from;
    for (; next < rows.size() && !isFull(); next++) {
      Object base = rows.base(next);
      long offset = rows.offset(next);
      boolean fixed = fixedLength != RowKeys.VARIABLE;
      add(base, offset, fixed ? fixedLength : Platform.getInt(base, offset - Integer.BYTES));
    }
    return next;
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
    return size == MAX_RECORDS || starts[size] >= TARGET_BYTES;
  }

  @Override
  public void clear() {
    size = 0;
  }

  @Override
  public void append(RowBatch source, int index) {
    add(source.data, source.offset(index), source.length(index));
  }

  @Override
  public SortKeys selectKeys() {
    keys.select(this);
    return keys;
  }

  @Override
  public int compare(int index, RowBatch other, int otherIndex) {
    return keys.compareRows(data, offset(index), other.data, other.offset(otherIndex));
  }

  @Override
  public void writeTo(DataOutputStream out) throws IOException {
    out.writeInt(starts[size]);
    out.write(data, 0, starts[size]);
  }

  @Override
  public void readFrom(DataInputStream in, int count) throws IOException {
    int bytes = in.readInt();
    size = 0;
    if (bytes > data.length) {
      enlarge(bytes);
    }
    in.readFully(data, 0, bytes);
    for (; size < count; size++) {
      long room = (long) bytes - start(size);
      int length = room < 0 ? -1 : Platform.getInt(data, offset(size) - Integer.BYTES);
      if (length < 0 || length > room) {
        throw new IOException("A spilled batch does not decode to what was written");
      }
      starts[size + 1] = start(size) + length;
    }
  }

  /** Doubles up to the usual size. Beyond that, a large row gets just what it needs. */
  private void enlarge(long needed) {
    if (needed > MAX_ARRAY_BYTES) {
      throw new IllegalArgumentException(
          "Cannot sort a row of about " + needed + " bytes: the limit is 2 GB. Split the value.");
    }
    long roomy = Math.min(2 * needed, needed + TARGET_BYTES / 4);
    data = Arrays.copyOf(data, (int) Math.min(roomy, MAX_ARRAY_BYTES));
  }
}
