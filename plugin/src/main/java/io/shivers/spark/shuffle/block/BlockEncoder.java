package io.shivers.spark.shuffle.block;

/** Turns one block of rows into the bytes of {@link BlockFormat}. */
final class BlockEncoder {
  /** Fewer rows do not repay the header that each column has. */
  static final int MIN_ROWS_FOR_COLUMNS = 4;

  private final ColumnEncoder columns;
  private final BlockBytes payload = new BlockBytes();

  BlockEncoder(RowShape shape) {
    this.columns = new ColumnEncoder(shape);
  }

  /**
   * Appends a block: as columns if that is allowed, possible and shorter, and else as rows. Returns
   * whether it has columns.
   */
  boolean encode(RowBlock block, boolean mayUseColumns, BlockBytes out) {
    payload.position = 0;
    if (mayUseColumns
        && block.size >= MIN_ROWS_FOR_COLUMNS
        && columns.encode(block, payload)
        && payload.position + BlockBytes.MAX_VARINT_BYTES + Integer.BYTES < block.bytes) {
      writeChecked(BlockFormat.COLUMNS, block.size, out);
      return true;
    }
    out.ensure((1 + block.size) * BlockBytes.MAX_VARINT_BYTES + block.bytes);
    writeHeader(BlockFormat.ROWS, block.size, out);
    for (int row = 0; row < block.size; row++) {
      out.writeVarint(block.lengths[row]);
      copyRow(block, row, out);
    }
    return false;
  }

  /** Appends the start of a sorted run. */
  void encode(RunHeader run, BlockBytes out) {
    payload.position = 0;
    run.writeTo(payload);
    writeChecked(BlockFormat.END, 1, out);
  }

  private void writeChecked(int kind, int rows, BlockBytes out) {
    out.ensure(2 * BlockBytes.MAX_VARINT_BYTES + payload.position + Integer.BYTES);
    writeHeader(kind, rows, out);
    out.writeVarint(payload.position);
    System.arraycopy(payload.array, 0, out.array, out.position, payload.position);
    out.position += payload.position;
    BlockBytes.put(
        out.array, out.position, BlockFormat.checksum(rows, payload.array, 0, payload.position));
    out.position += Integer.BYTES;
  }

  /** Appends a block as Spark's own serializer would, for comparison. */
  static void encodeAsSpark(RowBlock block, BlockBytes out) {
    out.ensure(block.size * Integer.BYTES + block.bytes);
    for (int row = 0; row < block.size; row++) {
      BlockBytes.put(out.array, out.position, Integer.reverseBytes(block.lengths[row]));
      out.position += Integer.BYTES;
      copyRow(block, row, out);
    }
  }

  static void writeHeader(int kind, int rows, BlockBytes out) {
    out.ensure(2 * BlockBytes.MAX_VARINT_BYTES);
    out.writeVarint(rows << BlockFormat.KIND_BITS | kind);
  }

  private static void copyRow(RowBlock block, int row, BlockBytes out) {
    System.arraycopy(block.data, block.starts[row], out.array, out.position, block.lengths[row]);
    out.position += block.lengths[row];
  }
}
