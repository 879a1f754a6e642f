package io.shivers.spark.exchange;

import io.shivers.external.binary.BinaryKeys;
import io.shivers.external.binary.BinarySelection;
import org.apache.spark.sql.execution.RecordBinaryComparator;
import org.apache.spark.unsafe.Platform;
import org.apache.spark.util.collection.unsafe.sort.RecordComparator;
import org.jspecify.annotations.Nullable;

/**
 * The order in which Spark deals out the rows of a round-robin exchange: by their hash codes, and
 * then by their bytes. Each record is a row after its hash code.
 */
final class HashedRows extends BinaryKeys {
  static final int HASH_BYTES = Integer.BYTES;

  private final RecordComparator byBytes = new RecordBinaryComparator();

  HashedRows() {
    super(VARIABLE);
  }

  @Override
  public int columns() {
    return 1;
  }

  @Override
  public boolean isComplete() {
    return false;
  }

  @Override
  public boolean isText(int column) {
    return false;
  }

  @Override
  public boolean read(int column, int depth, long[] digits) {
    BinarySelection records = selection();
    for (int i = 0; i < records.size(); i++) {
      digits[i] = Platform.getInt(records.base(i), records.offset(i));
    }
    return false;
  }

  @Override
  protected int compareRows(
      @Nullable Object leftBase, long leftOffset, @Nullable Object rightBase, long rightOffset) {
    int order =
        Integer.compare(
            Platform.getInt(leftBase, leftOffset), Platform.getInt(rightBase, rightOffset));
    return order != 0
        ? order
        : byBytes.compare(
            leftBase,
            leftOffset + HASH_BYTES,
            lengthAt(leftBase, leftOffset) - HASH_BYTES,
            rightBase,
            rightOffset + HASH_BYTES,
            lengthAt(rightBase, rightOffset) - HASH_BYTES);
  }
}
