package io.shivers.spark.sql.key;

import io.shivers.annotation.Internal;
import io.shivers.external.binary.BinaryKeys;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.unsafe.Platform;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Builds and locates the key rows that {@link RowLayout} stores before the input rows.
 *
 * <p>Keys after the first are evaluated eagerly, whereas Spark evaluates them only to break ties.
 * Such a key may throw on a row where Spark would never evaluate it, as {@code 1 / b} does in ANSI
 * mode. That exception is not reported. From then on, later keys are evaluated only to break ties,
 * as in Spark.
 */
@Internal
public final class KeyRows {
  private static final Logger LOG = LoggerFactory.getLogger(KeyRows.class);

  private final RowLayout layout;
  private final int partition;
  private final int fixedLength;
  private final int lengthField;
  private final int lengthOffset;

  private UnsafeProjection projection;
  private int storedKeys;

  public KeyRows(RowLayout layout, int partition) {
    this.layout = layout;
    this.partition = partition;
    this.fixedLength = layout.fixedKeyRowLength();
    this.lengthField = layout.leadingFieldCount() - 1;
    this.lengthOffset =
        UnsafeRow.calculateBitSetWidthInBytes(lengthField + 1) + Long.BYTES * lengthField;
    this.storedKeys = layout.storedOrders().size();
    this.projection = layout.newKeyProjection(storedKeys, partition);
  }

  /** Returns how many leading keys every key row so far holds. */
  public int storedKeys() {
    return storedKeys;
  }

  /** Returns the key row for an input row, which is valid until the next call. */
  public UnsafeRow keysOf(UnsafeRow input) {
    UnsafeRow keys = evaluate(input);
    if (fixedLength == BinaryKeys.VARIABLE) {
      keys.setLong(lengthField, keys.getSizeInBytes());
    }
    return keys;
  }

  /**
   * Returns the length of the key row at {@code base} and {@code offset}. Its input row follows it.
   */
  public int lengthAt(@Nullable Object base, long offset) {
    return fixedLength != BinaryKeys.VARIABLE
        ? fixedLength
        : (int) Platform.getLong(base, offset + lengthOffset);
  }

  private UnsafeRow evaluate(UnsafeRow input) {
    try {
      return projection.apply(input);
    } catch (Exception | StackOverflowError e) {
      if (storedKeys == layout.safeKeys()) {
        throw e;
      }
      LOG.info(
          "Later sort keys are now evaluated only to break ties, because one threw {}",
          e.getClass().getName());
      storedKeys = layout.safeKeys();
      projection = layout.newKeyProjection(storedKeys, partition);
      return projection.apply(input);
    }
  }
}
