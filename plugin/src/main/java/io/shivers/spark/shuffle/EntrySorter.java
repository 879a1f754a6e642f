package io.shivers.spark.shuffle;

import io.shivers.external.ExternalSorter;
import io.shivers.external.SortContext;
import java.util.Objects;
import org.apache.spark.serializer.Serializer;
import org.jspecify.annotations.Nullable;
import scala.Product2;
import scala.collection.Iterator;
import scala.math.Ordering;

/** Sorts, or combines, records that are held as objects. */
final class EntrySorter implements AutoCloseable {
  /** Enough look-ups at once to keep the memory system busy. */
  private static final int READ_AHEAD = 64;

  private final EntryBuffer buffer;
  private final ExternalSorter<EntryBatch> sorter;
  private final Tags tags;
  private final boolean byKey;
  private final @Nullable Combiner combiner;

  /** Spilled and buffered entries, which is how many must come out. */
  private long unread;

  private EntrySorter(
      SortContext context,
      Serializer serializer,
      EntryOrder order,
      Tags tags,
      @Nullable Combiner combiner) {
    this.buffer =
        new EntryBuffer(
            context, QuickKryoSerializer.orElse(serializer).newInstance(), order, combiner != null);
    this.sorter = new ExternalSorter<>(context, buffer);
    this.tags = tags;
    this.byKey = !order.isByTag();
    this.combiner = combiner;
  }

  /** Returns a stable sorter by key. */
  static EntrySorter byKey(SortContext context, Serializer serializer, Ordering<?> ordering) {
    return new EntrySorter(context, serializer, EntryOrder.byKey(ordering), new Tags(1), null);
  }

  /** Returns a stable sorter by partition. */
  static EntrySorter byPartition(SortContext context, Serializer serializer, Tags tags) {
    return new EntrySorter(context, serializer, EntryOrder.byTag(), tags, null);
  }

  /** Returns a sorter by partition that yields one entry for each distinct key. */
  static EntrySorter combining(
      SortContext context, Serializer serializer, Tags tags, Combiner combiner) {
    return new EntrySorter(context, serializer, EntryOrder.byTag(), tags, combiner);
  }

  void insert(int partition, @Nullable Object key, @Nullable Object value) {
    insert(partition, key, hash(key), value);
  }

  /** Inserts records of one partition. They are read ahead, so their objects must not be reused. */
  void insertAll(Iterator<? extends Product2<?, ?>> records) {
    int[] hashes = new int[READ_AHEAD];
    while (records.hasNext()) {
      Product2<?, ?>[] ahead = new Product2<?, ?>[READ_AHEAD];
      int count = 0;
      for (int limit = buffer.readAhead(READ_AHEAD); count < limit && records.hasNext(); count++) {
        ahead[count] = records.next();
        hashes[count] = hash(ahead[count]._1());
      }
      if (combiner != null) {
        buffer.prefetch(hashes, count);
      }
      for (int i = 0; i < count; i++) {
        insert(0, ahead[i]._1(), hashes[i], ahead[i]._2());
      }
    }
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
  Entries finish() {
    sorter.finish();
    Entries sorted = new Reader();
    return combiner != null && sorter.hasSpilled() ? new MergedEntries(sorted, combiner) : sorted;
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
