package io.shivers.spark.shuffle.entry;

import io.shivers.external.task.SortContext;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import scala.Product2;
import scala.collection.Iterator;

/**
 * Combines the values of equal keys: in a hash table while they are buffered, and across spills as
 * those are merged. Entries come out by partition and then by hash.
 */
final class CombiningSorter extends EntrySorter {
  /** The number of hash look-ups that are prefetched together, enough to keep memory busy. */
  private static final int READ_AHEAD = 64;

  /** Longer strings are not read ahead, because no memory is reserved for the read-ahead. */
  private static final int MAX_READ_AHEAD_CHARS = 256;

  private final CombiningBuffer buffer;
  private final EntryTags tags;
  private final Combiner combiner;

  CombiningSorter(SortContext context, CombiningBuffer buffer, EntryTags tags, Combiner combiner) {
    super(context, buffer);
    this.buffer = buffer;
    this.tags = tags;
    this.combiner = combiner;
  }

  @Override
  public void insert(int partition, @Nullable Object key, @Nullable Object value) {
    insert(partition, key, Objects.hashCode(key), value);
  }

  private void insert(int partition, @Nullable Object key, int hash, @Nullable Object value) {
    ensureRoom();
    entryCount += buffer.combine(key, hash, tags.of(partition, hash), value) ? 1 : 0;
  }

  /**
   * Reads small, immutable records ahead, so that the cache misses of their look-ups overlap. Any
   * other record is inserted before the next is read.
   */
  @Override
  public void insertAll(Iterator<? extends Product2<?, ?>> records) {
    int[] hashes = new int[READ_AHEAD];
    while (records.hasNext()) {
      Product2<?, ?> record = records.next();
      if (canReadAhead(record._1(), record._2())) {
        readAheadAndInsert(record, records, hashes);
      } else {
        insert(0, record._1(), record._2());
      }
    }
  }

  @Override
  public Entries finish() {
    Entries sorted = super.finish();
    return hasSpilled() ? new CombinedEntries(sorted, combiner) : sorted;
  }

  private void readAheadAndInsert(
      Product2<?, ?> first, Iterator<? extends Product2<?, ?>> rest, int[] hashes) {
    @Nullable Object[] keys = new Object[READ_AHEAD];
    @Nullable Object[] values = new Object[READ_AHEAD];
    int count = 0;
    for (Product2<?, ?> record = first; ; record = rest.next()) {
      Object key = record._1();
      Object value = record._2();
      keys[count] = key;
      values[count] = value;
      hashes[count++] = Objects.hashCode(key);
      if (count == READ_AHEAD || !canReadAhead(key, value) || !rest.hasNext()) {
        break;
      }
    }
    buffer.prefetch(hashes, count);
    for (int i = 0; i < count; i++) {
      insert(0, keys[i], hashes[i], values[i]);
    }
  }

  private static boolean canReadAhead(@Nullable Object key, @Nullable Object value) {
    return isSmallAndImmutable(key) && isSmallAndImmutable(value);
  }

  private static boolean isSmallAndImmutable(@Nullable Object object) {
    return object == null
        || object instanceof Long
        || object instanceof Integer
        || object instanceof Double
        || (object instanceof String text && text.length() <= MAX_READ_AHEAD_CHARS);
  }
}
