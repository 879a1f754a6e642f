package io.shivers.spark.shuffle.block;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.SplittableRandom;
import java.util.function.UnaryOperator;

/**
 * Compresses a sample of a map task's rows both as columns and in Spark's own format. That answers
 * two questions:
 *
 * <ul>
 *   <li>Do columns pay? They may not: a codec finds a repeated row whole, but each of its columns
 *       only apart.
 *   <li>How large would Spark's output be? Adaptive execution sizes its tasks and finds skew by
 *       that figure, and would overfill them if it were told the smaller one.
 * </ul>
 */
final class FormatTrial {
  /** One block of Spark's default codec. */
  private static final int SAMPLE_BYTES = 32 * 1024;

  /** A trial costs about as much as encoding five samples, which this makes under 4%. */
  private static final long BYTES_BETWEEN_TRIALS = 4 << 20;

  /** Columns must beat Spark's format by this fraction, which allows for the sample's error. */
  private static final int MARGIN_DIVISOR = 16;

  private final BlockEncoder encoder;
  private final UnaryOperator<OutputStream> compressor;
  private final SplittableRandom random = new SplittableRandom(0);
  private final BlockBytes asColumns = new BlockBytes();
  private final BlockBytes asSpark = new BlockBytes();

  private long bytesUntilTrial;
  private long bytesSeen;
  private boolean columnsPay;
  private double sparksRatio;

  FormatTrial(BlockEncoder encoder, UnaryOperator<OutputStream> compressor) {
    this.encoder = encoder;
    this.compressor = compressor;
  }

  boolean columnsPay() {
    return columnsPay;
  }

  /** Returns about what Spark would write for a block, or 0 before the first trial. */
  double sparksBytes(RowBlock block) {
    return sparksRatio * (block.bytes + block.size * Integer.BYTES);
  }

  /** Holds a trial on grouped rows, if one is due. Trials are more frequent at first. */
  void consider(StagedRows rows, RowBlock block) throws IOException {
    bytesSeen += rows.bytes();
    bytesUntilTrial -= rows.bytes();
    if (bytesUntilTrial > 0) {
      return;
    }
    bytesUntilTrial = Math.min(bytesSeen, BYTES_BETWEEN_TRIALS);
    asColumns.position = 0;
    asSpark.position = 0;
    // The sample starts with a random row's partition, so a partition counts by its size.
    int partition = rows.partitionAt(random.nextInt(rows.size()));
    int start = partition == 0 ? 0 : rows.groupEnd(partition - 1);
    boolean anyColumns = false;
    for (int taken = 0;
        taken < rows.size() && asSpark.position < SAMPLE_BYTES;
        taken += block.size) {
      rows.fill(block, (start + taken) % rows.size());
      anyColumns |= block.size >= BlockEncoder.MIN_ROWS_FOR_COLUMNS;
      BlockEncoder.encodeAsSpark(block, asSpark);
      encoder.encode(block, true, asColumns);
    }
    // Plain rows are as large as Spark's, so their own size needs no estimate.
    long sparks = anyColumns ? compressedSize(asSpark) : 0;
    columnsPay = anyColumns && compressedSize(asColumns) < sparks - sparks / MARGIN_DIVISOR;
    sparksRatio = (double) sparks / asSpark.position;
  }

  private long compressedSize(BlockBytes sample) throws IOException {
    ByteArrayOutputStream compressed = new ByteArrayOutputStream(sample.position / 2);
    try (OutputStream out = compressor.apply(compressed)) {
      out.write(sample.array, 0, sample.position);
    }
    return compressed.size();
  }
}
