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

  /** Later keys are not worth storing once a key row is this large. */
  private static final int MAX_KEY_ROW_BYTES = 1 << 20;

  private final RowLayout layout;
  private final int partition;
  private final int safeKeys;
  private final int fixedLength;
  private final int lengthField;
  private final int lengthOffset;

  private UnsafeProjection projection;
  private int storedKeys;

  public KeyRows(RowLayout layout, int partition) {
    this.layout = layout;
    this.partition = partition;
    this.safeKeys = layout.safeKeys();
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
    if (storedKeys == safeKeys) {
      return projection.apply(input);
    }
    String reason = "the input has a very large row";
    try {
      boolean mayBeLarge =
          fixedLength == BinaryKeys.VARIABLE && input.getSizeInBytes() > MAX_KEY_ROW_BYTES;
      UnsafeRow keys = mayBeLarge ? null : projection.apply(input);
      if (keys != null && keys.getSizeInBytes() <= MAX_KEY_ROW_BYTES) {
        return keys;
      }
    } catch (Exception | StackOverflowError e) {
      reason = "a key threw " + e.getClass().getName();
    }
    LOG.info("Later sort keys are now evaluated only to break ties, because {}", reason);
    storedKeys = safeKeys;
    projection = layout.newKeyProjection(storedKeys, partition);
    return projection.apply(input);
  }
}
