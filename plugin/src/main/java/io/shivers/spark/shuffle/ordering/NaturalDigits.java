package io.shivers.spark.shuffle.ordering;

import static java.util.Map.entry;
import static java.util.Objects.requireNonNull;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Map;
import java.util.function.ToLongFunction;
import org.apache.hadoop.io.BinaryComparable;
import org.apache.hadoop.io.BytesWritable;
import org.apache.hadoop.io.IntWritable;
import org.apache.hadoop.io.LongWritable;
import org.apache.hadoop.io.Text;
import org.jspecify.annotations.Nullable;

/**
 * Digits whose order is that of {@code compareTo}, for the key classes in {@link #BY_CLASS} but not
 * their subclasses.
 */
final class NaturalDigits {
  private static final Map<Class<?>, KeyDigits> BY_CLASS =
      Map.ofEntries(
          number(Long.class, Long::longValue),
          number(Integer.class, Integer::longValue),
          number(Short.class, Short::longValue),
          number(Byte.class, Byte::longValue),
          number(Character.class, key -> (long) key.charValue()),
          number(Boolean.class, key -> key ? 1 : 0),
          number(Double.class, key -> ordered(Double.doubleToLongBits(key))),
          number(Float.class, key -> ordered(Double.doubleToLongBits(key.doubleValue()))),
          number(LongWritable.class, LongWritable::get),
          number(IntWritable.class, IntWritable::get),
          entry(String.class, new Chars()),
          entry(Text.class, new Writables()),
          entry(BytesWritable.class, new Writables()));

  private NaturalDigits() {}

  static @Nullable KeyDigits of(Class<?> keyClass) {
    return BY_CLASS.get(keyClass);
  }

  /**
   * Like {@link #of}, but also orders {@code byte[]}, which is not {@code Comparable}, by its
   * unsigned bytes.
   */
  static @Nullable KeyDigits usualFor(Class<?> keyClass) {
    return keyClass == byte[].class ? new ByteArrays() : of(keyClass);
  }

  private static <T> Map.Entry<Class<?>, KeyDigits> number(Class<T> type, ToLongFunction<T> digit) {
    return entry(
        type,
        (keys, count, column, depth, digits) -> {
          for (int i = 0; i < count; i++) {
            digits[i] = digit.applyAsLong(type.cast(keys[i]));
          }
          return false;
        });
  }

  /**
   * Maps a double's bits to a long in {@link Double#compareTo} order. Unlike in SQL, -0.0 is below
   * 0.0.
   */
  private static long ordered(long bits) {
    return bits ^ (bits >> 63 >>> 1);
  }

  /**
   * A string as two columns: its content padded with zeros, then its length. The length
   * distinguishes trailing zeros from padding. SQL does the same in {@code KeyColumns.Content} and
   * {@code Length}.
   */
  private abstract static class Sequence implements KeyDigits {
    @Override
    public int columns() {
      return 2;
    }

    @Override
    public boolean isText(int column) {
      return column == 0;
    }
  }

  /** Java's strings order by UTF-16 units, four to a digit. */
  private static final class Chars extends Sequence {
    private static final int PER_DIGIT = Long.BYTES / Character.BYTES;

    @Override
    public boolean read(@Nullable Object[] keys, int count, int column, int depth, long[] digits) {
      int from = depth * PER_DIGIT;
      boolean continues = false;
      for (int i = 0; i < count; i++) {
        String key = (String) requireNonNull(keys[i]);
        digits[i] = column == 0 ? digit(key, from) ^ Long.MIN_VALUE : key.length();
        continues |= key.length() - from > PER_DIGIT;
      }
      return column == 0 && continues;
    }

    private static long digit(String key, int from) {
      int left = key.length() - from;
      long digit = 0;
      for (int i = 0; i < PER_DIGIT; i++) {
        digit = digit << Character.SIZE | (i < left ? key.charAt(from + i) : 0);
      }
      return digit;
    }
  }

  private abstract static class UnsignedBytes extends Sequence {
    private static final VarHandle BIG_ENDIAN_LONG =
        MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.BIG_ENDIAN);

    abstract byte[] bytes(Object key);

    abstract int length(Object key);

    @Override
    public boolean read(@Nullable Object[] keys, int count, int column, int depth, long[] digits) {
      int from = depth * Long.BYTES;
      boolean continues = false;
      for (int i = 0; i < count; i++) {
        Object key = requireNonNull(keys[i]);
        int length = length(key);
        digits[i] = column == 0 ? digit(bytes(key), from, length) ^ Long.MIN_VALUE : length;
        continues |= length - from > Long.BYTES;
      }
      return column == 0 && continues;
    }

    private static long digit(byte[] bytes, int from, int length) {
      if (length - from >= Long.BYTES) {
        return (long) BIG_ENDIAN_LONG.get(bytes, from);
      }
      long digit = 0;
      for (int i = from; i < length; i++) {
        digit |= (bytes[i] & 0xFFL) << (Long.SIZE - (i - from + 1) * Byte.SIZE);
      }
      return digit;
    }
  }

  private static final class Writables extends UnsignedBytes {
    @Override
    byte[] bytes(Object key) {
      return ((BinaryComparable) key).getBytes();
    }

    @Override
    int length(Object key) {
      return ((BinaryComparable) key).getLength();
    }
  }

  private static final class ByteArrays extends UnsignedBytes {
    @Override
    byte[] bytes(Object key) {
      return (byte[]) key;
    }

    @Override
    int length(Object key) {
      return ((byte[]) key).length;
    }
  }
}
