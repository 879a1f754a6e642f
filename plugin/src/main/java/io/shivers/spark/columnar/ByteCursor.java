package io.shivers.spark.columnar;

import io.shivers.annotation.Internal;
import io.shivers.external.binary.Bytes;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.apache.spark.unsafe.Platform;
import org.jspecify.annotations.Nullable;

/**
 * An array and a position in it, for writing or reading encoded rows. Loops move whole words, so
 * the array always has a word to spare after the bytes in use.
 */
@Internal
public final class ByteCursor {
  private static final VarHandle LITTLE_ENDIAN =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);
  private static final VarHandle NATIVE =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.nativeOrder());

  /** The most that a varint takes. */
  public static final int MAX_VARINT_BYTES = 10;

  byte[] array = new byte[0];
  int position;

  /** Creates a cursor at the start of an empty array. */
  public ByteCursor() {}

  /** Returns the array, which writing may replace. */
  public byte[] array() {
    return array;
  }

  /** Returns the number of bytes before the position. */
  public int length() {
    return position;
  }

  public void clear() {
    position = 0;
  }

  /** Writes the bytes before the position to a stream. */
  public void writeTo(OutputStream out) throws IOException {
    out.write(array, 0, position);
  }

  /** Appends bytes from a stream, and returns false if it ends first. */
  boolean readFrom(InputStream in, int length) throws IOException {
    ensure(length);
    position += length;
    return in.readNBytes(array, position - length, length) == length;
  }

  /** Appends bytes from an address on or off the heap. */
  public void write(@Nullable Object base, long offset, int length) {
    ensure(length);
    Bytes.copy(base, offset, array, (long) Platform.BYTE_ARRAY_OFFSET + position, length);
    position += length;
  }

  /** Appends four bytes, the least significant first, and may overwrite the four after them. */
  public void writeInt(int value) {
    ensure(Integer.BYTES);
    // The word that the array has to spare takes the other four.
    put(array, position, value);
    position += Integer.BYTES;
  }

  /** Reads eight bytes, the first as the least significant. */
  static long get(byte[] bytes, int index) {
    return (long) LITTLE_ENDIAN.get(bytes, index);
  }

  static void put(byte[] bytes, int index, long word) {
    LITTLE_ENDIAN.set(bytes, index, word);
  }

  /** Reads a slot of an unsafe row. */
  static long getSlot(byte[] rows, int index) {
    return (long) NATIVE.get(rows, index);
  }

  static void putSlot(byte[] rows, int index, long word) {
    NATIVE.set(rows, index, word);
  }

  /** Makes room for {@code bytes} more from the position on. */
  public void ensure(int bytes) {
    long needed = (long) position + bytes + Long.BYTES;
    if (needed > array.length) {
      long doubled = Math.min(2L * array.length, needed + RowGroup.MAX_BYTES);
      array = Arrays.copyOf(array, Math.toIntExact(Math.max(needed, doubled)));
    }
  }

  public void writeByte(int value) {
    array[position++] = (byte) value;
  }

  int readByte() {
    return array[position++] & 0xFF;
  }

  /** Writes seven bits to a byte, which takes up to ten bytes. */
  public void writeVarint(long value) {
    long rest = value;
    for (; (rest & ~0x7FL) != 0; rest >>>= 7) {
      writeByte((int) rest | 0x80);
    }
    writeByte((int) rest);
  }

  long readVarint() {
    long value = 0;
    for (int shift = 0, part = 0x80; part >= 0x80; shift += 7) {
      part = readByte();
      value |= (long) (part & 0x7F) << shift;
    }
    return value;
  }

  /** Writes a number that may be negative, in few bytes if it is near zero. */
  void writeSigned(long value) {
    writeVarint(value << 1 ^ value >> 63);
  }

  long readSigned() {
    long code = readVarint();
    return code >>> 1 ^ -(code & 1);
  }
}
