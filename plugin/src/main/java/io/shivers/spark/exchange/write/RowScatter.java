package io.shivers.spark.exchange.write;

import io.shivers.sort.run.Threshold;
import io.shivers.spark.batch.RowBatch;
import io.shivers.spark.columnar.ByteCursor;
import io.shivers.spark.columnar.ColumnFrames;
import io.shivers.spark.columnar.RowGroup;
import io.shivers.spark.columnar.RowShape;
import io.shivers.spark.exchange.format.BlockFormat;
import io.shivers.spark.shuffle.write.PartitionBytes;
import java.io.IOException;
import java.util.stream.LongStream;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.jspecify.annotations.Nullable;

/**
 * Takes a map task's rows with their partitions, and gives out the bytes of each partition's block.
 * The bytes depend only on the rows and the settings, never on free memory or timing.
 *
 * <p>Each flush gives out its partitions in ascending order.
 */
final class RowScatter {

  /**
   * Each partition then gets a full row group from each flush, until the buffer is at its limit.
   */
  private static final long STAGING_BYTES_PER_PARTITION = 80 * 1024;

  private final PartitionBytes sink;
  private final int stagingBytes;
  private final StagingBuffer staged;
  private final ColumnFrames frames;

  /**
   * Null if the codec has a long window, as zstd has. Such a codec finds rows that repeat after
   * megabytes, which no sample foresees and columns would hide from it, so rows stay plain.
   */
  private final @Nullable FormatTrial trial;

  private final RowGroup group = new RowGroup();
  private final ByteCursor out = new ByteCursor();

  /** For each partition, the rows given out, and the compressed bytes that columns have saved. */
  private final long[] rows;

  private final double[] savedBytes;

  private long rowsAsColumns;

  /** Creates a scatter whose staging buffer takes about {@code memoryBytes} at most. */
  RowScatter(
      RowShape shape,
      int partitions,
      long memoryBytes,
      ShuffleCompression codec,
      PartitionBytes sink) {
    long wanted = Math.min(partitions * STAGING_BYTES_PER_PARTITION, memoryBytes);
    this.stagingBytes =
        (int)
            Math.min(Threshold.STAGING_BYTES.get(), Math.max(STAGING_BYTES_PER_PARTITION, wanted));
    this.sink = sink;
    this.staged = new StagingBuffer(partitions, stagingBytes);
    this.frames = new ColumnFrames(shape);
    this.trial = codec.hasShortWindow() ? new FormatTrial(codec) : null;
    this.rows = new long[partitions];
    this.savedBytes = new double[partitions];
  }

  /** Returns the heap that the staging buffer takes, now or when it is {@code full}. */
  long stagingBytes(boolean full) {
    return full ? stagingBytes : staged.bytes();
  }

  /** Takes the rows of a batch. */
  void addAll(RowBatch batch) throws IOException {
    if (!staged.tryAdd(batch)) {
      UnsafeRow row = new UnsafeRow(0);
      for (int i = 0; i < batch.size(); i++) {
        batch.point(row, i);
        add(batch.partitions()[i], row);
      }
    }
  }

  /** Takes a row, which the caller may then reuse. */
  void add(int partition, UnsafeRow row) throws IOException {
    if (!staged.tryAdd(partition, row)) {
      flush();
      if (!staged.tryAdd(partition, row)) {
        writeLargeRow(partition, row);
      }
    }
  }

  /** Gives out all the rows so far. */
  void flush() throws IOException {
    if (!staged.isEmpty()) {
      writePartitions(false);
    }
  }

  /** Gives out the last rows, and ends the block of each partition that has any. */
  void finish() throws IOException {
    writePartitions(true);
  }

  /** Returns the number of rows that have been given out. */
  long rowsWritten() {
    return LongStream.of(rows).sum();
  }

  long rowsAsColumns() {
    return rowsAsColumns;
  }

  /** Returns about how much Spark's own format would take for a block of this stored size. */
  long stockBytes(int partition, long storedBytes) {
    // Spark's format has no end mark, which takes a byte.
    return storedBytes == 0 ? 0 : storedBytes - 1 + (long) savedBytes[partition];
  }

  private void writePartitions(boolean ends) throws IOException {
    staged.group();
    for (int partition = 0, place = 0; partition < rows.length; partition++) {
      for (int end = staged.end(partition); place < end; place += group.size()) {
        staged.fill(group, place, end);
        writeGroup(partition);
      }
      if (ends && rows[partition] > 0) {
        BlockFormat.writeEnd(rows[partition], out);
      }
      drain(partition);
    }
    staged.clear();
  }

  private void writeGroup(int partition) throws IOException {
    drain(partition);
    ByteCursor frame = trial == null ? null : frames.encode(group);
    double saving = trial == null || frame == null ? 0 : trial.saving(partition, group, frame);
    if (frame != null && saving > 0) {
      BlockFormat.writeColumns(frame, out);
      savedBytes[partition] += saving;
      rowsAsColumns += group.size();
    } else {
      BlockFormat.writeRows(group, out);
    }
    rows[partition] += group.size();
  }

  /** A large row passes to the sink piece by piece, so it needs no memory of its size. */
  private void writeLargeRow(int partition, UnsafeRow row) throws IOException {
    int piece = Threshold.PIECE_BYTES.get();
    BlockFormat.startRow(row.getSizeInBytes(), out);
    for (long done = 0; done < row.getSizeInBytes(); done += piece) {
      drain(partition);
      out.write(
          row.getBaseObject(),
          row.getBaseOffset() + done,
          (int) Math.min(piece, row.getSizeInBytes() - done));
    }
    drain(partition);
    rows[partition]++;
  }

  private void drain(int partition) throws IOException {
    int piece = Threshold.PIECE_BYTES.get();
    for (int done = 0; done < out.length(); done += piece) {
      sink.write(partition, out.array(), done, Math.min(piece, out.length() - done));
    }
    out.clear();
  }
}
