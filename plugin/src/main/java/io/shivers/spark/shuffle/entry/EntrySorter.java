package io.shivers.spark.shuffle.entry;

import io.shivers.external.ExternalSorter;
import io.shivers.external.task.SortContext;
import java.util.Objects;
import org.apache.spark.serializer.Serializer;
import org.jspecify.annotations.Nullable;
import scala.Product2;
import scala.collection.Iterator;
import scala.math.Ordering;

/** Sorts, or combines, records that are held as objects. */
public final class EntrySorter implements AutoCloseable {
  /** Enough look-ups at once to keep the memory system busy. */
  private static final int READ_AHEAD = 64;

  /** A read-ahead of strings up to this length is too small to be worth counting. */
  private static final int MAX_READ_AHEAD_CHARS = 256;

  private final EntryBuffer buffer;
  private final ExternalSorter<EntryBatch> sorter;
  private final EntryTags tags;
  private final boolean byKey;
  private final @Nullable Combiner combiner;

  /** Spilled and buffered entries, which is how many must come out. */
  private long unread;

  private EntrySorter(
      SortContext context,
      Serializer serializer,
      EntryOrder order,
      EntryTags tags,
      @Nullable Combiner combiner) {
    this.buffer = new EntryBuffer(context, serializer, order, combiner != null);
    this.sorter = new ExternalSorter<>(context, buffer);
    this.tags = tags;
    this.byKey = !order.isByTag();
    this.combiner = combiner;
  }

  /** Returns a stable sorter by key. */
  public static EntrySorter byKey(
      SortContext context, Serializer serializer, Ordering<?> ordering) {
    return new EntrySorter(context, serializer, EntryOrder.byKey(ordering), new EntryTags(1), null);
  }

  /** Returns a stable sorter by partition. */
  public static EntrySorter byPartition(
      SortContext context, Serializer serializer, EntryTags tags) {
    return new EntrySorter(context, serializer, EntryOrder.byTag(), tags, null);
  }

  /** Returns a sorter by partition that yields one entry for each distinct key. */
  public static EntrySorter combining(
      SortContext context, Serializer serializer, EntryTags tags, Combiner combiner) {
    return new EntrySorter(context, serializer, EntryOrder.byTag(), tags, combiner);
  }

  public void insert(int partition, @Nullable Object key, @Nullable Object value) {
    insert(partition, key, hash(key), value);
  }

  /**
   * Inserts records of one partition. A record is inserted before the next is asked for, as in
   * Spark, because a serializer may read every record into the same objects. Only records that are
   * small and immutable are read ahead, so that their look-ups can overlap.
   */
  public void insertAll(Iterator<? extends Product2<?, ?>> records) {
    int[] hashes = new int[READ_AHEAD];
    while (records.hasNext()) {
      Product2<?, ?> record = records.next();
      if (combiner != null && mayWait(record._1(), record._2())) {
        readAheadAndInsert(record, records, hashes);
      } else {
        insert(0, record._1(), record._2());
      }
    }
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
      hashes[count++] = hash(key);
      if (count == READ_AHEAD || !mayWait(key, value) || !rest.hasNext()) {
        break;
      }
    }
    buffer.prefetch(hashes, count);
    for (int i = 0; i < count; i++) {
      insert(0, keys[i], hashes[i], values[i]);
    }
  }

  private static boolean mayWait(@Nullable Object key, @Nullable Object value) {
    return isSmallAndImmutable(key) && isSmallAndImmutable(value);
  }

  private static boolean isSmallAndImmutable(@Nullable Object object) {
    return object == null
        || object instanceof Long
        || object instanceof Integer
        || object instanceof Double
        || (object instanceof String text && text.length() <= MAX_READ_AHEAD_CHARS);
  }

  private int hash(@Nullable Object key) {
    return combiner == null ? 0 : Objects.hashCode(key);
  }

  private void insert(int partition, @Nullable Object key, int hash, @Nullable Object value) {
    if (!buffer.hasRoom()) {
      sorter.makeRoom(0);
    }
    int tag = byKey ? (int) unread : tags.of(partition, hash);
    if (combiner == null) {
      buffer.add(new Entry(key, value, tag));
      unread++;
    } else {
      unread += buffer.combine(key, hash, tag, value, combiner) ? 1 : 0;
    }
  }

  /** Ends the input. The sorter closes itself once the result has been read. */
  public Entries finish() {
    sorter.finish();
    Entries sorted = new Reader();
    return combiner != null && sorter.hasSpilled() ? new CombinedEntries(sorted, combiner) : sorted;
  }

  @Override
  public void close() {
    sorter.close();
  }

  private final class Reader implements Entries {
    private final EntryBatch batch = buffer.newBatch();
    private int next;

    @Override
    public @Nullable Entry next() {
      return next < batch.size() || readBatch() ? batch.get(next++) : null;
    }

    private boolean readBatch() {
      boolean found = unread > 0 && sorter.read(batch);
      if (found) {
        if (!buffer.isConfirmed() || sorter.hasSpilled()) {
          batch.checkOrder();
        }
        unread -= batch.size();
        next = 0;
      } else if (unread > 0) {
        throw new IllegalStateException("The sort ended " + unread + " records short of its input");
      }
      if (unread == 0) {
        sorter.close();
      }
      return found;
    }
  }
}
