package io.shivers.spark.shuffle.entry;

import io.shivers.external.task.SortContext;
import org.jspecify.annotations.Nullable;

/** A stable sorter that yields one entry for each record. */
final class AppendingSorter extends EntrySorter {
  /** Computes {@link Entry#tag} from a record's partition and its position in the input. */
  interface Tagger {
    int tag(int partition, long position);
  }

  private final AppendingBuffer buffer;
  private final Tagger tagger;

  AppendingSorter(SortContext context, AppendingBuffer buffer, Tagger tagger) {
    super(context, buffer);
    this.buffer = buffer;
    this.tagger = tagger;
  }

  @Override
  public void insert(int partition, @Nullable Object key, @Nullable Object value) {
    ensureRoom();
    buffer.add(new Entry(key, value, tagger.tag(partition, entryCount)));
    entryCount++;
  }
}
