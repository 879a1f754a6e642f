package io.shivers.spark.shuffle;

import io.shivers.external.task.SortContext;
import io.shivers.spark.shuffle.entry.Combiner;
import io.shivers.spark.shuffle.entry.Entries;
import io.shivers.spark.shuffle.entry.Entry;
import io.shivers.spark.shuffle.entry.EntrySorter;
import io.shivers.spark.shuffle.entry.EntryTags;
import java.util.NoSuchElementException;
import java.util.function.Supplier;
import org.apache.spark.Aggregator;
import org.apache.spark.InterruptibleIterator;
import org.apache.spark.ShuffleDependency;
import org.apache.spark.SparkEnv;
import org.apache.spark.TaskContext;
import org.apache.spark.serializer.Serializer;
import org.apache.spark.shuffle.ShuffleReader;
import org.jspecify.annotations.Nullable;
import scala.Product2;
import scala.Tuple2;
import scala.collection.AbstractIterator;
import scala.collection.Iterator;

/**
 * Combines and sorts what Spark's reader fetches. It assumes nothing about the order of blocks or
 * of the records in them, and lets fetch failures through untouched.
 */
final class SortingReader<K, C> implements ShuffleReader<K, C> {
  private final ShuffleDependency<K, ?, C> dependency;
  private final TaskContext task;
  private final ShuffleReader<K, C> fetcher;
  private final Supplier<SortContext> newContext;

  SortingReader(
      ShuffleDependency<K, ?, C> dependency,
      TaskContext task,
      ShuffleReader<K, C> fetcher,
      Supplier<SortContext> newContext) {
    this.dependency = dependency;
    this.task = task;
    this.fetcher = fetcher;
    this.newContext = newContext;
  }

  @Override
  public Iterator<Product2<K, C>> read() {
    Iterator<Product2<K, C>> records = fetcher.read();
    if (dependency.aggregator().isDefined()) {
      Aggregator<K, ?, C> aggregator = dependency.aggregator().get();
      Combiner combiner =
          dependency.mapSideCombine()
              ? Combiner.ofCombiners(aggregator)
              : Combiner.ofValues(aggregator);
      records =
          drain(
              records,
              EntrySorter.combining(
                  newContext.get(), combinerSerializer(), new EntryTags(1), combiner));
    }
    if (dependency.keyOrdering().isDefined()) {
      records =
          drain(
              records,
              EntrySorter.byKey(
                  newContext.get(), dependency.serializer(), dependency.keyOrdering().get()));
    }
    return new InterruptibleIterator<>(task, records);
  }

  /**
   * A shuffle's serializer is chosen for the records that cross it, which need not be combiners.
   * Spark then spills those with the application's, unless it has to sort them too.
   */
  private Serializer combinerSerializer() {
    return dependency.mapSideCombine() || dependency.keyOrdering().isDefined()
        ? dependency.serializer()
        : SparkEnv.get().serializer();
  }

  private Iterator<Product2<K, C>> drain(Iterator<Product2<K, C>> records, EntrySorter sorter) {
    sorter.insertAll(records);
    return new Pairs<>(sorter.finish());
  }

  private static final class Pairs<K, C> extends AbstractIterator<Product2<K, C>> {
    private final Entries entries;
    private @Nullable Entry pending;

    Pairs(Entries entries) {
      this.entries = entries;
    }

    @Override
    public boolean hasNext() {
      if (pending == null) {
        pending = entries.next();
      }
      return pending != null;
    }

    @Override
    @SuppressWarnings("unchecked")
    public Product2<K, C> next() {
      Entry entry = pending != null ? pending : entries.next();
      if (entry == null) {
        throw new NoSuchElementException();
      }
      pending = null;
      return new Tuple2<>((K) entry.key, (C) entry.value);
    }
  }
}
