package io.shivers.spark.shuffle.write;

import io.shivers.external.binary.BinaryKeys;
import io.shivers.external.binary.BinarySelection;
import org.apache.spark.unsafe.Platform;
import org.jspecify.annotations.Nullable;

/** The keys of rows that start with their partition's number, as an int. */
final class PartitionKeys extends BinaryKeys {
  static final int KEY_BYTES = Integer.BYTES;

  PartitionKeys() {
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
