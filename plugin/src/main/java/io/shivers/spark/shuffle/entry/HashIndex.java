package io.shivers.spark.shuffle.entry;

import io.shivers.external.buffer.PrefetchSink;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Finds a key's entry, by open addressing. A slot holds the key's hash above its entry's number, so
 * neither a collision nor growing the table visits any object.
 */
final class HashIndex {
  /** The table is at least three eighths full, and is held twice over, half-size, as it grows. */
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
   * Warms the cache for look-ups of these hashes. A look-up is a chain of misses, from slot to
   * entry to key and value; taking each link for many keys at once lets the misses overlap.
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
   * Mixes a hash differently from {@link EntryTags}: keys arrive in tag order, and would cluster.
   */
  private static int mix(int hash) {
    long mixed = hash * MIXER;
    mixed = (mixed ^ (mixed >>> Integer.SIZE)) * MIXER;
    return (int) (mixed >>> Integer.SIZE);
  }
}
