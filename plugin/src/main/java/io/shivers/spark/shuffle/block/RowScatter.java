package io.shivers.spark.shuffle.block;

import io.shivers.annotation.Internal;
import java.io.IOException;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.unsafe.Platform;
import org.jspecify.annotations.Nullable;

/** Takes a map task's rows with their partitions, and gives out each partition's encoded bytes. */
@Internal
public final class RowScatter {
  /** Takes the next bytes of a partition. */
  public interface Sink {
    /** Takes at most 32 KB, from an address on or off the heap. */
    void accept(int partition, @Nullable Object base, long offset, int length);
  }

  private static final int MAX_PIECE_BYTES = 32 * 1024;

  /** Each partition then gets a full block from each flush, until the stage reaches its limit. */
  private static final long STAGE_BYTES_PER_PARTITION = 80 * 1024;

  /** A larger stage falls out of cache. */
  private static final long MAX_STAGE_BYTES = 4_000_000;

  private final Sink sink;
  private final StagedRows staged;
  private final int stageBytes;
  private final int maxStagedRow;
  private final @Nullable RunMaker runs;
  private final BlockEncoder encoder;
  private final FormatTrial trial;
  private final RowBlock block = new RowBlock();
  private final BlockBytes out = new BlockBytes();

  /**
   * For each partition, the bytes that have been given out, and how many were blocks of columns.
   */
  private final long[] bytes;

  private final long[] columnBytes;

  /** For each partition, the bytes of its sorted runs, and of their rows in Spark's format. */
  private final long[] runBytes;

  private final long[] runRowBytes;

  /** Whether a run of the current flush has been shown to pay. */
  private boolean isRunTried;

  /**
   * Creates a scatter for one map task.
   *
   * @param memoryBytes about how much heap it may hold
   * @param runs sorts the rows, if the exchange feeds a sort
   */
  public RowScatter(
      RowShape shape,
      int partitions,
      long memoryBytes,
      BlockCodec codec,
      @Nullable RunMaker runs,
      Sink sink) {
    long wanted = Math.min(MAX_STAGE_BYTES, partitions * STAGE_BYTES_PER_PARTITION);
    this.runs = runs;
    this.runBytes = new long[partitions];
    this.runRowBytes = new long[partitions];
    this.stageBytes = (int) Math.max(STAGE_BYTES_PER_PARTITION, Math.min(wanted, memoryBytes));
    this.sink = sink;
    this.staged = new StagedRows(partitions, stageBytes);
    this.maxStagedRow = stageBytes / 4;
    this.encoder = new BlockEncoder(shape);
    this.trial = new FormatTrial(encoder, codec);
    this.bytes = new long[partitions];
    this.columnBytes = new long[partitions];
  }

  /** Takes a row, which the caller may then reuse. */
  public void add(int partition, UnsafeRow row) throws IOException {
    int length = row.getSizeInBytes();
    if (length > maxStagedRow) {
      flush();
      writeLargeRow(partition, row);
      return;
    }
    if (!staged.hasRoom(length)
        && !(runs != null && runs.tryEnlarge(staged) && staged.hasRoom(length))) {
      flush();
    }
    staged.add(partition, row);
  }

  /** Takes the rows of a batch from index {@code from} up to {@code to}. */
  public void addAll(RowBatch batch, int from, int to) throws IOException {
    if (runs != null && runs.mustShrink()) {
      flush();
    }
    if (to > batch.copiedRows() || !staged.tryAddAll(batch, from, to)) {
      UnsafeRow row = new UnsafeRow(0);
      for (int i = from; i < to; i++) {
        batch.point(row, i);
        add(batch.partitions[i], row);
      }
    }
  }

  /** Gives out all the rows so far. */
  public void flush() throws IOException {
    if (staged.size() > 0) {
      staged.group();
      trial.consider(staged);
      isRunTried = false;
      for (int place = 0; place < staged.size(); ) {
        int partition = staged.partitionAt(place);
        if (runs == null || !tryWriteRun(runs, partition)) {
          writeUnsorted(partition);
        }
        place = staged.groupEnd(partition);
      }
      staged.clear();
    }
    if (runs != null && runs.mustShrink()) {
      staged.shrink(stageBytes);
      runs.close();
    }
  }

  private void writeUnsorted(int partition) {
    for (int place = staged.groupStart(partition);
        place < staged.groupEnd(partition);
        place += block.size) {
      staged.fill(block, place);
      if (encoder.encode(block, trial.columnsPay(), out)) {
        columnBytes[partition] += out.position;
      }
      drain(partition);
    }
  }

  private boolean tryWriteRun(RunMaker maker, int partition) throws IOException {
    RunHeader run = trial.columnsPay() ? maker.sort(staged, partition) : null;
    if (run == null) {
      return false;
    }
    if (!isRunTried && !trial.paysWhenSorted(staged, partition)) {
      maker.giveUp();
      staged.group();
      return false;
    }
    isRunTried = true;
    encoder.encode(run, out);
    for (int place = staged.groupStart(partition);
        place < staged.groupEnd(partition);
        place += block.size) {
      staged.fillForRun(block, place);
      encoder.encode(block, true, out);
      runBytes[partition] += out.position;
      runRowBytes[partition] += block.bytes + (long) block.size * Integer.BYTES;
      drain(partition);
    }
    return true;
  }

  /** Gives out the last rows, and an end mark for each partition that has any. */
  public void finish() throws IOException {
    flush();
    for (int partition = 0; partition < bytes.length; partition++) {
      if (bytes[partition] > 0) {
        BlockEncoder.writeHeader(BlockFormat.END, 0, out);
        drain(partition);
      }
    }
  }

  /** Returns about how much Spark's own format would take for a partition of this stored size. */
  public long sparksBytes(int partition, long storedBytes) {
    double storedPerByte = (double) storedBytes / (double) Math.max(1, bytes[partition]);
    double moreForColumns =
        storedPerByte * (double) columnBytes[partition] * (trial.sparksFactor(partition) - 1);
    double moreForRuns =
        (double) runRowBytes[partition] * trial.sparksBytesPerByte(partition)
            - storedPerByte * (double) runBytes[partition];
    return storedBytes + (long) (moreForColumns + Math.max(0, moreForRuns));
  }

  /** A large row goes from where it lies to the sink, so it needs no memory of its size. */
  private void writeLargeRow(int partition, UnsafeRow row) {
    BlockEncoder.writeHeader(BlockFormat.ROWS, 1, out);
    out.writeVarint(row.getSizeInBytes());
    drain(partition);
    writePieces(partition, row.getBaseObject(), row.getBaseOffset(), row.getSizeInBytes());
  }

  private void drain(int partition) {

    writePieces(partition, out.array, Platform.BYTE_ARRAY_OFFSET, out.position);
    out.position = 0;
  }

  private void writePieces(int partition, @Nullable Object base, long offset, int length) {
    bytes[partition] += length;
    for (long done = 0; done < length; done += MAX_PIECE_BYTES) {
      sink.accept(partition, base, offset + done, (int) Math.min(MAX_PIECE_BYTES, length - done));
    }
  }
}
