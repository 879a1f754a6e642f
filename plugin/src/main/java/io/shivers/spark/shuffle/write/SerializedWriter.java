package io.shivers.spark.shuffle.write;

import io.shivers.annotation.Internal;
import io.shivers.external.task.SortContext;
import io.shivers.spark.interop.Scala;
import java.io.IOException;
import org.apache.spark.Partitioner;
import org.apache.spark.ShuffleDependency;
import org.apache.spark.serializer.SerializationStream;
import scala.Product2;
import scala.collection.Iterator;

/** Serializes each record as it arrives, and sorts the bytes by partition. */
@Internal
public final class SerializedWriter<K, V> extends MapWriter<K, V> {
  /** Creates the writer for one map task. */
  public SerializedWriter(
      ShuffleDependency<K, V, ?> dependency, MapOutput output, SortContext context) {
    super(dependency, output, context);
  }

  @Override
  protected void sortAndWrite(Iterator<Product2<K, V>> records) throws IOException {
    try (PartitionSorter sorter = PartitionSorter.compressingFirst(context, output)) {
      long count = insert(records, sorter);
      sorter.finish();
      output.countRecords(count);
    }
  }

  private long insert(Iterator<Product2<K, V>> records, PartitionSorter sorter) {
    Partitioner partitioner = dependency.partitioner();
    ByteSink bytes = new ByteSink();
    long count = 0;
    try (SerializationStream serializer =
        dependency.serializer().newInstance().serializeStream(bytes)) {
      for (; records.hasNext(); count++) {
        Product2<K, V> record = records.next();
        K key = record._1();
        int partition = partitioner.getPartition(key);
        output.accept(partition, key, record._2());
        bytes.resetTo(0);
        serializer.writeKey(key, Scala.ANY);
        serializer.writeValue(record._2(), Scala.ANY);
        serializer.flush();
        sorter.write(partition, bytes.array(), 0, bytes.size());
      }
    }
    return count;
  }
}
