package io.shivers.spark.shuffle;

import io.shivers.external.Heads;
import io.shivers.external.RecordBatch;
import io.shivers.sort.SortKeys;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.util.Comparator;
import org.apache.spark.serializer.DeserializationStream;
import org.apache.spark.serializer.SerializationStream;
import org.apache.spark.serializer.SerializerInstance;
import org.jspecify.annotations.Nullable;
import scala.reflect.ClassTag;
import scala.reflect.ClassTag$;

/**
 * A batch of entries. In a spill it is their tags, if they have any, and then their keys and values
 * in a serializer's stream of their own, so that no serializer remembers more than one batch.
 */
final class EntryBatch implements RecordBatch<EntryBatch> {
  static final ClassTag<Object> ANY = ClassTag$.MODULE$.Any();

  private final EntryKeys keys;
  private final Comparator<Entry> comparator;
  private final SerializerInstance serializer;
  private final SizeModel sizes;
  private Entry[] entries = new Entry[0];
  private int size;

  /** Keeps the compiler from dropping the loads that only warm the cache. */
  @SuppressWarnings("UnusedVariable")
  private int touched;

  EntryBatch(EntryKeys keys, SerializerInstance serializer, SizeModel sizes) {
    this.keys = keys;
    this.comparator = keys.order().comparator();
    this.serializer = serializer;
    this.sizes = sizes;
  }

  Entry get(int index) {
    return entries[index];
  }

  void add(Entry entry) {
    entries[size++] = entry;
  }

  /** Returns how many entries the batch takes since it was last cleared. */
  int capacity() {
    return entries.length;
  }

  /** Touches each key in one short loop, in which their cache misses overlap. */
  void prefetch() {
    int sum = 0;
    for (int i = 0; i < size; i++) {
      sum += entries[i].key instanceof String ? 1 : 0;
    }
    touched = sum;
  }

  /**
   * Fails if a user's comparator has left entries out of order. One that never answers "equal" is
   * common and harmless, so a pair counts only if it is out of order from both sides.
   */
  void checkOrder() {
    for (int i = 1, count = keys.order().isCertain() ? 0 : size; i < count; i++) {
      if (comparator.compare(entries[i - 1], entries[i]) > 0
          && comparator.compare(entries[i], entries[i - 1]) < 0) {
        throw new IllegalArgumentException(
            "Comparison method violates its general contract! The key ordering contradicts itself,"
                + " so the keys have no sorted order. Make it transitive, and leave keys unchanged"
                + " while they are sorted.");
      }
    }
  }

  @Override
  public int size() {
    return size;
  }

  @Override
  public long bytes() {
    return size * sizes.bytesPerEntry();
  }

  @Override
  public boolean isFull() {
    return size == entries.length;
  }

  @Override
  public void clear() {
    clear(MAX_RECORDS);
  }

  /**
   * Takes a new array of at most {@code limit}: stores into a young one cost the collector less.
   */
  void clear(int limit) {
    long fitting = Math.max(1, 2 * TARGET_BYTES / sizes.bytesPerEntry());
    entries = new Entry[(int) Math.min(limit, fitting)];
    size = 0;
  }

  @Override
  public void append(EntryBatch source, int index) {
    add(source.entries[index]);
  }

  @Override
  public SortKeys selectKeys() {
    keys.select(this);
    return keys;
  }

  @Override
  public int compare(int index, EntryBatch other, int otherIndex) {
    return comparator.compare(entries[index], other.entries[otherIndex]);
  }

  @Override
  public Heads<EntryBatch> newHeads(int runs) {
    Comparator<@Nullable Object> ordering = keys.order().keyComparator();
    if (ordering == null) {
      return Heads.inBatches(runs);
    }
    @Nullable Object[] heads = new Object[runs];
    return new Heads<>() {
      @Override
      public void set(int run, EntryBatch batch, int index) {
        heads[run] = batch.entries[index].key;
      }

      @Override
      public int compare(int run, int other) {
        return ordering.compare(heads[run], heads[other]);
      }
    };
  }

  @Override
  public void writeTo(DataOutputStream out) throws IOException {
    if (keys.order().isByTag()) {
      ByteBuffer tags = ByteBuffer.allocate(size * Integer.BYTES);
      for (int i = 0; i < size; i++) {
        tags.putInt(entries[i].tag);
      }
      out.write(tags.array());
    }
    try (OutputStream bytes = Substream.in(out);
        SerializationStream objects = ObjectStreams.writer(serializer, bytes)) {
      for (int i = 0; i < size; i++) {
        objects.writeKey(entries[i].key, ANY);
        objects.writeValue(entries[i].value, ANY);
      }
    }
  }

  @Override
  public void readFrom(DataInputStream in, int count) throws IOException {
    ByteBuffer tags = ByteBuffer.allocate(count * Integer.BYTES);
    if (keys.order().isByTag()) {
      in.readFully(tags.array());
    }
    entries = new Entry[count];
    size = 0;
    try (InputStream bytes = Substream.of(in);
        DeserializationStream objects = ObjectStreams.reader(serializer, bytes)) {
      while (size < count) {
        add(new Entry(objects.readKey(ANY), objects.readValue(ANY), tags.getInt()));
      }
    }
  }
}
