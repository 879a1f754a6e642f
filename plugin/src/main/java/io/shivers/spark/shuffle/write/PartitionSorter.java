package io.shivers.spark.shuffle.write;

import io.shivers.external.ExternalSorter;
import io.shivers.external.binary.BinaryBatch;
import io.shivers.external.task.SortContext;
import java.io.IOException;
import java.io.OutputStream;
import org.apache.spark.SparkConf;
import org.apache.spark.SparkEnv;
import org.apache.spark.io.CompressionCodec$;
import org.jspecify.annotations.Nullable;

/**
 * Collects each partition's bytes, in any order of partitions, and writes them out as map output.
 * It has no file or buffer for each partition: the bytes are records of one external sorter.
 */
final class PartitionSorter implements AutoCloseable {
  private final MapOutput output;
  private final PartitionBuffer buffer;
  private final ExternalSorter<BinaryBatch> sorter;

  PartitionSorter(SortContext context, MapOutput output) {
    this.output = output;
    this.buffer = new PartitionBuffer(context, compressedStreamsJoin() ? output::compress : null);
    this.sorter = new ExternalSorter<>(context, buffer);
  }

  private static boolean compressedStreamsJoin() {
    SparkConf conf = SparkEnv.get().conf();
    CompressionCodec$ codecs = CompressionCodec$.MODULE$;
    return !conf.getBoolean("spark.shuffle.compress", true)
        || (conf.getBoolean("spark.shuffle.unsafe.fastMergeEnabled", true)
            && codecs.supportsConcatenationOfSerializedStreams(codecs.createCodec(conf)));
  }

  /** Appends bytes to a partition. */
  void add(int partition, @Nullable Object base, long offset, int length) {
    buffer.add(partition, base, offset, length, sorter);
  }

  /** Writes what is buffered to disk. */
  void spill() {
    sorter.spill();
  }

  void writePartitions() throws IOException {
    sorter.finish();
    BinaryBatch batch = buffer.newBatch();
    int next = 0;
    boolean more = sorter.read(batch);
    while (more) {
      int partition = PartitionBuffer.partition(batch, next);
      OutputStream stored = output.open(partition);
      try (OutputStream out = buffer.isCompressed() ? stored : output.compress(stored)) {
        while (more && PartitionBuffer.partition(batch, next) == partition) {
          PartitionBuffer.writeContent(batch, next++, out);
          if (next == batch.size()) {
            more = sorter.read(batch);
            next = 0;
          }
        }
      }
    }
  }

  @Override
  public void close() {
    sorter.close();
  }
}
