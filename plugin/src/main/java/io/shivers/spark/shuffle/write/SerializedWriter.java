package io.shivers.spark.shuffle.write;

import static io.shivers.spark.interop.Scala.ANY;
import static io.shivers.spark.shuffle.write.PartitionKeys.KEY_BYTES;

import io.shivers.annotation.Internal;
import io.shivers.external.ExternalSorter;
import io.shivers.external.binary.BinaryBatch;
import io.shivers.external.binary.BinaryBuffer;
import io.shivers.external.memory.RecordTooLargeException;
import io.shivers.external.task.SortContext;
import java.io.IOException;
import java.io.OutputStream;
import org.apache.spark.Partitioner;
import org.apache.spark.ShuffleDependency;
import org.apache.spark.SparkConf;
import org.apache.spark.SparkEnv;
import org.apache.spark.io.CompressionCodec$;
import org.apache.spark.serializer.SerializationStream;
import org.apache.spark.unsafe.Platform;
import scala.Product2;
import scala.collection.Iterator;

/** Serializes each record as it arrives, and sorts the bytes by partition. */
@Internal
public final class SerializedWriter<K, V> extends MapWriter<K, V> {
  public SerializedWriter(
      ShuffleDependency<K, V, ?> dependency, MapOutput output, SortContext context) {
    super(dependency, output, context);
  }

  @Override
  void sortAndWrite(Iterator<Product2<K, V>> records) throws IOException {
    PartitionBuffer buffer =
        new PartitionBuffer(context, compressedStreamsJoin() ? output::compress : null);
    try (ExternalSorter<BinaryBatch> sorter = new ExternalSorter<>(context, buffer)) {
      long count = insert(records, buffer.rows(), sorter);
      sorter.finish();
      writePartitions(sorter, buffer);
      output.countRecords(count);
    }
  }

  private static boolean compressedStreamsJoin() {
    SparkConf conf = SparkEnv.get().conf();
    CompressionCodec$ codecs = CompressionCodec$.MODULE$;
    return !conf.getBoolean("spark.shuffle.compress", true)
        || (conf.getBoolean("spark.shuffle.unsafe.fastMergeEnabled", true)
            && codecs.supportsConcatenationOfSerializedStreams(codecs.createCodec(conf)));
  }

  private long insert(
      Iterator<Product2<K, V>> records, BinaryBuffer rows, ExternalSorter<BinaryBatch> sorter) {
    Partitioner partitioner = dependency.partitioner();
    ByteSink row = new ByteSink();
    long count = 0;
    try (SerializationStream serializer =
        dependency.serializer().newInstance().serializeStream(row)) {
      for (; records.hasNext(); count++) {
        Product2<K, V> record = records.next();
        K key = record._1();
        int partition = partitioner.getPartition(key);
        output.accept(partition, key, record._2());
        row.resetTo(KEY_BYTES);
        serializer.writeKey(key, ANY);
        serializer.writeValue(record._2(), ANY);
        serializer.flush();
        Platform.putInt(row.array(), Platform.BYTE_ARRAY_OFFSET, partition);
        if (!rows.hasRoom(row.size())) {
          RecordTooLargeException.check(row.size() - KEY_BYTES);
          sorter.makeRoom(row.size());
        }
        rows.add(row.array(), Platform.BYTE_ARRAY_OFFSET, row.size());
      }
    }
    return count;
  }

  private void writePartitions(ExternalSorter<BinaryBatch> sorter, PartitionBuffer buffer)
      throws IOException {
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
}
