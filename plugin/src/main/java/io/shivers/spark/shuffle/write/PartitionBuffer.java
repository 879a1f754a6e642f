package io.shivers.spark.shuffle.write;

import static io.shivers.external.binary.IntKeys.KEY_BYTES;

import io.shivers.external.ExternalSorter;
import io.shivers.external.binary.BinaryBatch;
import io.shivers.external.binary.BinaryBuffer;
import io.shivers.external.binary.Bytes;
import io.shivers.external.binary.IntKeys;
import io.shivers.external.buffer.BatchSource;
import io.shivers.external.buffer.SortBuffer;
import io.shivers.external.buffer.SortedRun;
import io.shivers.external.buffer.SpillCompression;
import io.shivers.external.buffer.SpillFormat;
import io.shivers.external.task.SortContext;
import java.io.IOException;
import java.io.OutputStream;
import java.util.function.UnaryOperator;
import org.apache.spark.unsafe.Platform;
import org.jspecify.annotations.Nullable;

/**
 * Buffers serialized records, each after its partition's number. What comes out is in the same
 * form, but each row is a slice of its partition's compressed stream. Spills then hold the bytes of
 * the map output itself, and merging them neither decompresses nor looks at a record.
 */
final class PartitionBuffer implements SortBuffer<BinaryBatch> {
  private final BinaryBuffer rows;
  private final @Nullable UnaryOperator<OutputStream> compressor;
  private boolean isCompressed;
  private @Nullable Slices slices;
  private long recordsCompressed;
  private long slicesCut;

  /** Without a compressor, records come out as they went in. */
  PartitionBuffer(SortContext context, @Nullable UnaryOperator<OutputStream> compressor) {
    this.rows = new BinaryBuffer(context, new IntKeys());
    this.compressor = compressor;
    this.isCompressed = compressor != null;
  }

  /** Returns a buffer for records that are compressed already, and come out as they went in. */
  static PartitionBuffer ofCompressed(SortContext context) {
    PartitionBuffer buffer = new PartitionBuffer(context, null);
    buffer.isCompressed = true;
    return buffer;
  }

  boolean cutsSlices() {
    return compressor != null;
  }

  void add(
      int partition,
      @Nullable Object base,
      long offset,
      int length,
      ExternalSorter<BinaryBatch> sorter) {
    long record = rows.append(KEY_BYTES, length, sorter);
    Platform.putInt(rows.base(), record, partition);
    Bytes.copy(base, offset, rows.base(), record + KEY_BYTES, length);
  }

  static int partition(BinaryBatch batch, int index) {
    return Platform.getInt(batch.data(), batch.offset(index));
  }

  /** Writes what follows a row's partition number. */
  static void writeContent(BinaryBatch batch, int index, OutputStream out) throws IOException {
    out.write(batch.data(), batch.start(index) + KEY_BYTES, batch.length(index) - KEY_BYTES);
  }

  long recordsCompressed() {
    return recordsCompressed;
  }

  long slicesCut() {
    return slicesCut;
  }

  @Override
  public BinaryBatch newBatch() {
    return rows.newBatch();
  }

  @Override
  public SpillFormat<BinaryBatch> spillFormat() {
    return rows.spillFormat();
  }

  @Override
  public long size() {
    return rows.size();
  }

  @Override
  public boolean grow(long recordBytes) {
    return rows.grow(recordBytes);
  }

  @Override
  public long olderHalf() {
    return rows.olderHalf();
  }

  @Override
  public SortedRun<BinaryBatch> sort(long records) throws IOException {
    SortedRun<BinaryBatch> sorted = rows.sort(records);
    if (compressor == null) {
      return sorted;
    }
    slices = new Slices(sorted.records(), newBatch(), compressor);
    return new SortedRun<>(slices, sorted.statistics());
  }

  @Override
  public void drop(long records) {
    slices = null;
    rows.drop(records);
  }

  @Override
  public void clear() {
    if (slices != null) {
      PartitionSink.abandon(slices.stream);
      slices = null;
    }
    rows.clear();
  }

  @Override
  public SpillCompression spillCompression() {
    return isCompressed ? SpillCompression.NONE : SpillCompression.AS_MAP_OUTPUT;
  }

  boolean isCompressed() {
    return isCompressed;
  }

  private final class Slices implements BatchSource<BinaryBatch> {
    private final BatchSource<BinaryBatch> source;
    private final BinaryBatch records;
    private final UnaryOperator<OutputStream> compressor;
    private final SliceSink slice = new SliceSink();
    private @Nullable OutputStream stream;
    private int partition;
    private int next;

    Slices(
        BatchSource<BinaryBatch> source,
        BinaryBatch records,
        UnaryOperator<OutputStream> compressor) {
      this.source = source;
      this.records = records;
      this.compressor = compressor;
    }

    @Override
    public boolean read(BinaryBatch batch) throws IOException {
      batch.clear();
      while (!batch.isFull() && (stream != null || hasRecord())) {
        fillSlice();
        slice.cut(partition, batch);
        slicesCut++;
      }
      return batch.size() > 0;
    }

    /** Compresses records until there is a batch's worth of output or the partition ends. */
    private void fillSlice() throws IOException {
      if (stream == null) {
        partition = partition(records, next);
        stream = compressor.apply(slice);
      }
      OutputStream out = stream;
      while (!slice.isFull()) {
        if (!hasRecord() || partition(records, next) != partition) {
          stream = null;
          out.close();
          return;
        }
        writeContent(records, next++, out);
        recordsCompressed++;
      }
    }

    private boolean hasRecord() throws IOException {
      if (next < records.size()) {
        return true;
      }
      next = 0;
      return source.read(records);
    }
  }
}
