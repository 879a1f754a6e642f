package io.shivers.spark.shuffle.ordering;

import io.shivers.annotation.Internal;
import org.jspecify.annotations.Nullable;

/**
 * Normalizes RDD keys: reads their digits, eight bytes at a time, as {@link
 * io.shivers.sort.key.SortKeys} defines them. {@code KeyColumn} does the same for SQL rows.
 */
@Internal
public interface KeyDigits {
  /**
   * Stores the digit at {@code column} and {@code depth} of each key. Returns whether that column
   * has a further digit in any key.
   */
  boolean read(@Nullable Object[] keys, int count, int column, int depth, long[] digits);

  default int columns() {
    return 1;
  }

  default boolean isText(int column) {
    return false;
  }

  /** Returns the digits of the opposite order. */
  default KeyDigits reversed() {
    KeyDigits forward = this;
    return new KeyDigits() {
      @Override
      public boolean read(
          @Nullable Object[] keys, int count, int column, int depth, long[] digits) {
        boolean continues = forward.read(keys, count, column, depth, digits);
        for (int i = 0; i < count; i++) {
          digits[i] = ~digits[i];
        }
        return continues;
      }

      @Override
      public int columns() {
        return forward.columns();
      }

      @Override
      public boolean isText(int column) {
        return forward.isText(column);
      }
    };
  }
}
