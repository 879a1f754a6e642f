package io.shivers.external.binary;

import io.shivers.annotation.Internal;
import org.apache.spark.unsafe.Platform;
import org.jspecify.annotations.Nullable;

/** The keys of records that start with an int, such as their partition's number. */
@Internal
public class IntKeys extends BinaryKeys {
  public static final int KEY_BYTES = Integer.BYTES;

  /** Creates the keys for one buffer. */
  public IntKeys() {
    super(VARIABLE);
  }

  @Override
  public int columns() {
    return 1;
  }

  @Override
  public boolean isComplete() {
    return true;
  }

  @Override
  public boolean isText(int column) {
    return false;
  }

  @Override
  public boolean read(int column, int depth, long[] digits) {
    BinarySelection rows = selection();
    for (int i = 0; i < rows.size(); i++) {
      digits[i] = Platform.getInt(rows.base(i), rows.offset(i));
    }
    return false;
  }

  @Override
  protected int compareRows(
      @Nullable Object leftBase, long leftOffset, @Nullable Object rightBase, long rightOffset) {
    return Integer.compare(
        Platform.getInt(leftBase, leftOffset), Platform.getInt(rightBase, rightOffset));
  }
}
