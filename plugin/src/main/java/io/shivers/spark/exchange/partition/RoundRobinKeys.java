package io.shivers.spark.exchange.partition;

import io.shivers.external.binary.IntKeys;
import org.apache.spark.sql.execution.RecordBinaryComparator;
import org.apache.spark.util.collection.unsafe.sort.RecordComparator;
import org.jspecify.annotations.Nullable;

/**
 * The order in which Spark deals out the rows of a round-robin exchange: by their hash codes, and
 * then by their bytes. Each record is a row after its hash code.
 */
final class RoundRobinKeys extends IntKeys {

  private final RecordComparator byBytes = new RecordBinaryComparator();

  @Override
  public boolean isComplete() {
    return false;
  }

  @Override
  protected int compareRows(
      @Nullable Object leftBase, long leftOffset, @Nullable Object rightBase, long rightOffset) {
    int order = super.compareRows(leftBase, leftOffset, rightBase, rightOffset);
    return order != 0
        ? order
        : byBytes.compare(
            leftBase,
            leftOffset + KEY_BYTES,
            lengthAt(leftBase, leftOffset) - KEY_BYTES,
            rightBase,
            rightOffset + KEY_BYTES,
            lengthAt(rightBase, rightOffset) - KEY_BYTES);
  }
}
