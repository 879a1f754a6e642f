package io.shivers.spark.shuffle.block;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;

/**
 * An array and a position in it, for writing or reading a block. Loops move whole words, so the
 * array always has a word to spare after the bytes in use.
 */
final class BlockBytes {
  private static final VarHandle LITTLE_ENDIAN =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);
  private static final VarHandle NATIVE =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.nativeOrder());

  /** The most that an int takes as a varint. */
  static final int MAX_VARINT_BYTES = 5;

  byte[] array = new byte[0];
  int position;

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
  void ensure(int bytes) {
    long needed = (long) position + bytes + Long.BYTES;
    if (needed > array.length) {
      long doubled = Math.min(2L * array.length, needed + BlockFormat.MAX_BYTES);
      array = Arrays.copyOf(array, Math.toIntExact(Math.max(needed, doubled)));
    }
  }

  void writeByte(int value) {
    array[position++] = (byte) value;
  }

  int readByte() {
    return array[position++] & 0xFF;
  }

  /** Writes bytes after their length. */
  void writeBytes(byte[] bytes) {
    ensure(MAX_VARINT_BYTES + bytes.length);
    writeVarint(bytes.length);
    System.arraycopy(bytes, 0, array, position, bytes.length);
    position += bytes.length;
  }

  byte[] readBytes() {
    int length = (int) readVarint();
    position += length;
    return Arrays.copyOfRange(array, position - length, position);
  }

  /** Writes seven bits to a byte, which takes up to ten bytes. */
  void writeVarint(long value) {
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
