package io.shivers.spark.shuffle.entry;

import io.shivers.external.buffer.PrefetchSink;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * An open-addressing hash table from keys to buffered entries. A slot is one {@code long}: the
 * key's hash above the entry's index plus 1, or 0 if it is empty. Probing past other hashes and
 * growing the table therefore touch no objects.
 *
 * <p>Spark's {@code AppendOnlyMap} will not do: it stores no hashes, so each collision calls {@code
 * equals} and each growth calls {@code hashCode} on every key, with a cache miss each time. Nor can
 * its look-ups be prefetched.
 */
final class HashIndex {
  /**
   * The peak memory per entry, which is reached while the table doubles at 3/4 full. The old and
   * new tables then have 4 slots of 8 bytes for each entry.
   */
  static final int BYTES_PER_ENTRY = 32;

  private static final int INITIAL_SLOTS = 64;

  /** An odd multiplier whose bits are well mixed. */
  private static final long MIXER = 0xD6E8FEB86659FD93L;

  private final EntryChunks entries;
  private long[] slots = new long[INITIAL_SLOTS];

  private final PrefetchSink prefetched = new PrefetchSink();

  HashIndex(EntryChunks entries) {
    this.entries = entries;
  }

  @Nullable Entry find(@Nullable Object key, int hash, int tag) {
    int mask = slots.length - 1;
    for (int place = mix(hash) & mask; slots[place] != 0; place = (place + 1) & mask) {
      if (hashIn(slots[place]) == hash) {
        Entry entry = entries.get((int) slots[place] - 1);
        if (entry.tag == tag && Objects.equals(key, entry.key)) {
          return entry;
        }
      }
    }
    return null;
  }

  /**
   * Prefetches what {@link #find} will read for these hashes. A look-up is a chain of cache misses:
   * slot, entry, then key and value. Each loop takes one step for all the hashes, so that its
   * misses overlap.
   */
  void prefetch(int[] hashes, int count) {
    int mask = slots.length - 1;
    int[] numbers = new int[count];
    for (int i = 0; i < count; i++) {
      numbers[i] = (int) slots[mix(hashes[i]) & mask];
    }
    int found = 0;
    for (int i = 0; i < count; i++) {
      int place = mix(hashes[i]) & mask;
      while (slots[place] != 0 && hashIn(slots[place]) != hashes[i]) {
        place = (place + 1) & mask;
      }
      numbers[found] = (int) slots[place];
      found += slots[place] != 0 ? 1 : 0;
    }
    Entry[] known = new Entry[found];
    for (int i = 0; i < found; i++) {
      known[i] = entries.get(numbers[i] - 1);
    }
    int sum = 0;
    for (Entry entry : known) {
      sum += (entry.key instanceof String ? 1 : 0) + (entry.value instanceof String ? 1 : 0);
    }
    prefetched.consume(sum);
  }

  void addLastEntry(int hash) {
    put((long) hash << Integer.SIZE | entries.size());
    if (entries.size() > slots.length / 4 * 3) {
      long[] old = slots;
      slots = new long[2 * old.length];
      for (long slot : old) {
        if (slot != 0) {
          put(slot);
        }
      }
    }
  }

  void clear() {
    slots = new long[INITIAL_SLOTS];
  }

  private void put(long slot) {
    int mask = slots.length - 1;
    int place = mix(hashIn(slot)) & mask;
    while (slots[place] != 0) {
      place = (place + 1) & mask;
    }
    slots[place] = slot;
  }

  private static int hashIn(long slot) {
    return (int) (slot >>> Integer.SIZE);
  }

  /**
   * Mixes a hash to choose its first slot. This must differ from the mixing in {@link EntryTags}: a
   * reducer gets its keys in tag order, and they would cluster.
   */
  private static int mix(int hash) {
    long mixed = hash * MIXER;
    mixed = (mixed ^ (mixed >>> Integer.SIZE)) * MIXER;
    return (int) (mixed >>> Integer.SIZE);
  }
}
