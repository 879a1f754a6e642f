package io.shivers.spark.shuffle.block;

import io.shivers.external.binary.BinaryBatch;

/** Decodes blocks of columns into a sorter's batches. */
final class BatchDecoder {
  private final ColumnDecoder columns;
  private final BlockBytes payload = new BlockBytes();
  private final RowBlock block = new RowBlock();

  BatchDecoder(RowShape shape) {
    this.columns = new ColumnDecoder(shape);
  }

  /** Returns the array, at whose start the caller must put the next block's columns. */
  byte[] payloadOf(int length) {
    payload.position = 0;
    payload.ensure(length);
    return payload.array;
  }

  /** Refills a batch with that block's rows, which must be few enough for it. */
  void decode(int rows, BinaryBatch batch) {
    columns.decode(payload, rows, block);
    batch.clear();
    batch.fill(block.data, block.starts, block.lengths, rows);
  }
}
