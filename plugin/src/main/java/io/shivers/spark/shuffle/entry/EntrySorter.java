package io.shivers.spark.shuffle.entry;

import io.shivers.annotation.Internal;
import io.shivers.external.ExternalSorter;
import io.shivers.external.task.SortContext;
import java.util.function.IntBinaryOperator;
import org.apache.spark.TaskContext;
import org.apache.spark.serializer.Serializer;
import org.jspecify.annotations.Nullable;
import scala.Product2;
import scala.collection.Iterator;
import scala.math.Ordering;

/** Sorts, or combines, records that are held as objects, spilling when memory runs out. */
@Internal
public abstract class EntrySorter implements AutoCloseable {
  /** An {@link EntryBuffer} ignores the next record's size, and estimates it once it is added. */
  private static final long UNKNOWN_RECORD_BYTES = 0;

  final TaskContext task;
  private final EntryBuffer buffer;
  private final ExternalSorter<EntryBatch> sorter;

  /** The entries in the buffer and the spills. The reader checks that as many come out. */
  long entryCount;

  EntrySorter(SortContext context, EntryBuffer buffer) {
    this.task = context.task();
    this.buffer = buffer;
    this.sorter = new ExternalSorter<>(context, buffer);
  }

  /** Returns a stable sorter by key. */
  public static EntrySorter byKey(
      SortContext context, Serializer serializer, Ordering<?> ordering) {
    AppendingBuffer buffer = new AppendingBuffer(context, serializer, EntryOrder.byKey(ordering));
    return new Appending(context, buffer, (partition, position) -> position);
  }

  /** Returns a stable sorter by partition. */
  public static EntrySorter byPartition(
      SortContext context, Serializer serializer, EntryTags tags) {
    AppendingBuffer buffer = new AppendingBuffer(context, serializer, EntryOrder.byTag());
    return new Appending(context, buffer, (partition, position) -> tags.of(partition, 0));
  }

  /** Returns a sorter by partition that yields one entry for each distinct key. */
  public static EntrySorter combining(
      SortContext context, Serializer serializer, EntryTags tags, Combiner combiner) {
    return new CombiningSorter(
        context, new CombiningBuffer(context, serializer, combiner), tags, combiner);
  }

  /** Inserts a record. A sorter {@link #byKey} ignores {@code partition}. */
  public abstract void insert(int partition, @Nullable Object key, @Nullable Object value);

  /**
   * Inserts records into partition 0. As in Spark, each record is inserted before the next is read,
   * because a deserializer may reuse the same objects for every record.
   */
  public void insertAll(Iterator<? extends Product2<?, ?>> records) {
    while (records.hasNext()) {
      Product2<?, ?> record = records.next();
      insert(0, record._1(), record._2());
    }
  }

  /** Ends the input. The sorter closes itself once the result has been read. */
  public Entries finish() {
    sorter.finish();
    return new Reader();
  }

  @Override
  public final void close() {
    sorter.close();
  }

  /** Makes room in the buffer for one record, spilling if necessary. */
  final void ensureRoom() {
    if (!buffer.hasRoom()) {
      sorter.makeRoom(UNKNOWN_RECORD_BYTES);
    }
  }

  final boolean hasSpilled() {
    return sorter.hasSpilled();
  }

  /** A stable sorter that yields one entry for each record. */
  private static final class Appending extends EntrySorter {
    private final AppendingBuffer buffer;

    /** Computes {@link Entry#tag} from a record's partition and its position in the input. */
    private final IntBinaryOperator tagger;

    Appending(SortContext context, AppendingBuffer buffer, IntBinaryOperator tagger) {
      super(context, buffer);
      this.buffer = buffer;
      this.tagger = tagger;
    }

    @Override
    public void insert(int partition, @Nullable Object key, @Nullable Object value) {
      ensureRoom();
      buffer.add(new Entry(key, value, tagger.applyAsInt(partition, (int) entryCount++)));
    }
  }

  private final class Reader implements Entries {
    private final EntryBatch batch = buffer.newBatch();
    private long unread = entryCount;
    private int next;

    @Override
    public @Nullable Entry next() {
      return next < batch.size() || readBatch() ? batch.get(next++) : null;
    }

    private boolean readBatch() {
      if (unread == 0) {
        sorter.close();
        return false;
      }
      boolean mayBeOutOfOrder = !buffer.isConfirmed() || sorter.hasSpilled();
      sorter.readSome(batch, unread);
      if (mayBeOutOfOrder) {
        batch.checkOrder();
      }
      unread -= batch.size();
      next = 0;
      return true;
    }
  }
}
