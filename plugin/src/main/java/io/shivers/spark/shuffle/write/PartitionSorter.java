package io.shivers.spark.shuffle.write;

import io.shivers.external.ExternalSorter;
import io.shivers.external.binary.BinaryBatch;
import io.shivers.external.binary.IntKeys;
import io.shivers.external.task.RowCheck;
import io.shivers.external.task.SortContext;
import java.io.IOException;
import org.apache.spark.SparkConf;
import org.apache.spark.SparkEnv;
import org.apache.spark.io.CompressionCodec$;
import org.apache.spark.unsafe.Platform;

/**
 * Collects each partition's bytes, in any order of partitions, and writes them out as map output.
 * It has no file or buffer for each partition: the bytes are records of one external sorter.
 */
final class PartitionSorter implements PartitionSink {
  private final RowCheck check;
  private final MapOutput output;
  private final PartitionBuffer buffer;
  private final ExternalSorter<BinaryBatch> sorter;

  private long records;

  private PartitionSorter(SortContext context, MapOutput output, PartitionBuffer buffer) {
    this.check = context.rowCheck();
    this.output = output;
    this.buffer = buffer;
    this.sorter = new ExternalSorter<>(context, buffer);
  }

  /**
   * Returns a sorter whose spills hold the map output's own compressed bytes, where Spark's do.
   * Merging them is then a copy, but each spill starts a new stream for each partition.
   */
  static PartitionSorter compressingFirst(SortContext context, MapOutput output) {
    return new PartitionSorter(
        context,
        output,
        new PartitionBuffer(context, compressedStreamsJoin() ? output::compress : null));
  }

  /** Returns a sorter whose output is the same however often it spills. */
  static PartitionSorter compressingLast(SortContext context, MapOutput output) {
    return new PartitionSorter(context, output, new PartitionBuffer(context, null));
  }

  /** Returns a sorter for bytes that are compressed already. */
  static PartitionSorter notCompressing(SortContext context, MapOutput output) {
    return new PartitionSorter(context, output, PartitionBuffer.ofCompressed(context));
  }

  private static boolean compressedStreamsJoin() {
    SparkConf conf = SparkEnv.get().conf();
    CompressionCodec$ codecs = CompressionCodec$.MODULE$;
    return !conf.getBoolean("spark.shuffle.compress", true)
        || (conf.getBoolean("spark.shuffle.unsafe.fastMergeEnabled", true)
            && codecs.supportsConcatenationOfSerializedStreams(codecs.createCodec(conf)));
  }

  @Override
  public void write(int partition, byte[] bytes, int from, int length) {
    buffer.add(partition, bytes, (long) Platform.BYTE_ARRAY_OFFSET + from, length, sorter);
    records++;
  }

  @Override
  public void spill() {
    sorter.spill();
  }

  @Override
  public void finish() throws IOException {
    try (DirectSink out = new DirectSink(output, !buffer.isCompressed())) {
      drainTo(out);
      out.finish();
    }
  }

  /** Ends the input, and gives out the partitions in ascending order. */
  void drainTo(PartitionBytes out) throws IOException {
    sorter.finish();
    long read = 0;
    for (BinaryBatch batch = buffer.newBatch(); sorter.read(batch); read += batch.size()) {
      for (int i = 0; i < batch.size(); i++) {
        out.write(
            PartitionBuffer.partition(batch, i),
            batch.data(),
            batch.start(i) + IntKeys.KEY_BYTES,
            batch.length(i) - IntKeys.KEY_BYTES);
      }
    }
    if (buffer.cutsSlices()) {
      check.expect("A shuffle's writer", records, buffer.recordsCompressed());
    }
    check.expect("A shuffle's writer", buffer.cutsSlices() ? buffer.slicesCut() : records, read);
  }

  @Override
  public void close() {
    sorter.close();
  }
}
