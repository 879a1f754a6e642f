package io.shivers.spark.shuffle.write;

import static io.shivers.spark.interop.Scala.ANY;

import io.shivers.annotation.Internal;
import io.shivers.external.task.SortContext;
import io.shivers.spark.shuffle.entry.Combiner;
import io.shivers.spark.shuffle.entry.Entries;
import io.shivers.spark.shuffle.entry.Entry;
import io.shivers.spark.shuffle.entry.EntrySorter;
import io.shivers.spark.shuffle.entry.EntryTags;
import io.shivers.spark.shuffle.serializer.ObjectStreams;
import java.io.IOException;
import java.io.OutputStream;
import org.apache.spark.Partitioner;
import org.apache.spark.ShuffleDependency;
import org.apache.spark.serializer.SerializationStream;
import org.apache.spark.serializer.SerializerInstance;
import scala.Product2;
import scala.collection.Iterator;

/**
 * Sorts map output by partition while it is still objects: because values are combined on the map
 * side, or because the serializer's records cannot be moved about.
 */
@Internal
public final class ObjectWriter<K, V> extends MapWriter<K, V> {
  public ObjectWriter(
      ShuffleDependency<K, V, ?> dependency, MapOutput output, SortContext context) {
    super(dependency, output, context);
  }

  @Override
  protected void sortAndWrite(Iterator<Product2<K, V>> records) throws IOException {
    Partitioner partitioner = dependency.partitioner();
    EntryTags tags = new EntryTags(output.partitions());
    try (EntrySorter sorter = newSorter(tags)) {
      while (records.hasNext()) {
        Product2<K, V> record = records.next();
        K key = record._1();
        // Here Spark does not ask the partitioner if there is no choice.
        int partition = output.partitions() > 1 ? partitioner.getPartition(key) : 0;
        output.accept(partition, key, record._2());
        sorter.insert(partition, key, record._2());
      }
      writePartitions(sorter.finish(), tags);
    }
  }

  private EntrySorter newSorter(EntryTags tags) {
    return dependency.mapSideCombine()
        ? EntrySorter.combining(
            context,
            dependency.serializer(),
            tags,
            Combiner.ofValues(dependency.aggregator().get()))
        : EntrySorter.byPartition(context, dependency.serializer(), tags);
  }

  private void writePartitions(Entries entries, EntryTags tags) throws IOException {
    SerializerInstance serializer = dependency.serializer().newInstance();
    Entry entry = entries.next();
    while (entry != null) {
      int partition = tags.partition(entry.tag);
      long records = 0;
      try (OutputStream bytes = output.compress(output.open(partition));
          SerializationStream out = ObjectStreams.writer(serializer, bytes)) {
        for (; entry != null && tags.partition(entry.tag) == partition; entry = entries.next()) {
          out.writeKey(entry.key, ANY);
          out.writeValue(entry.value, ANY);
          records++;
        }
      }
      output.countRecords(records);
    }
  }
}
