package io.shivers.spark.deduplicate;

import io.shivers.external.binary.Bytes;
import io.shivers.external.buffer.PrefetchSink;
import java.util.Arrays;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.expressions.XXH64;
import org.apache.spark.unsafe.Platform;
import scala.collection.AbstractIterator;
import scala.collection.Iterator;

/**
 * A hash table from keys to states, of bounded size. Entries lie end to end in one array, so a row
 * costs two cache misses. An entry whose state outgrows it is marked dead, and appended anew.
 *
 * <pre>
 *   | key length | room for the state | state length, or DEAD | unused | key | state |
 * </pre>
 */
final class KeyTable {
  private static final int ROOM = Integer.BYTES;
  private static final int LENGTH = 2 * Integer.BYTES;
  private static final int HEADER_BYTES = 4 * Integer.BYTES;
  private static final int CACHE_LINE_BYTES = 64;
  private static final int DEAD = -1;
  private static final int INITIAL_SLOTS = 64;

  private final PrefetchSink prefetched = new PrefetchSink();
  private final Combiner combiner;
  private final long maxBytes;
  private final UnsafeRow key;
  private final UnsafeRow state;

  /** Each holds a key's hash above its entry's start plus one, or else 0. */
  private long[] slots = new long[INITIAL_SLOTS];

  private byte[] entries = {};
  private int end;
  private int size;

  KeyTable(Combiner combiner, int keyFields, long maxBytes) {
    this.combiner = combiner;
    this.maxBytes = maxBytes;
    this.key = new UnsafeRow(keyFields);
    this.state = new UnsafeRow(combiner.stateFields());
  }

  static int hash(UnsafeRow key) {
    return (int)
        XXH64.hashUnsafeWords(key.getBaseObject(), key.getBaseOffset(), key.getSizeInBytes(), 0);
  }

  /** Loads the slots and then the entries of some hashes, so that their cache misses overlap. */
  void prefetch(int[] hashes, int count) {
    int sum = 0;
    for (int i = 0; i < count; i++) {
      sum += (int) slots[hashes[i] & (slots.length - 1)];
    }
    for (int i = 0; i < count && size > 0; i++) {
      int start = (int) slots[hashes[i] & (slots.length - 1)];
      sum += entries[start] + entries[Math.min(start + CACHE_LINE_BYTES, end - 1)];
    }
    prefetched.consume(sum);
  }

  /**
   * Combines a row into its key's state. Returns false, and changes nothing, if there is no room.
   */
  @SuppressWarnings("ReferenceEquality")
  boolean add(int hash, UnsafeRow rowKey, UnsafeRow row) {
    int slot = hash & (slots.length - 1);
    for (; slots[slot] != 0; slot = (slot + 1) & (slots.length - 1)) {
      int start = (int) slots[slot] - 1;
      if ((int) (slots[slot] >> Integer.SIZE) == hash && pointTo(start).equals(rowKey)) {
        UnsafeRow updated = combiner.add(state, row);
        if (updated == state) {
          return true;
        }
        if (updated.getSizeInBytes() <= field(start + ROOM)) {
          putState(start, updated);
          return true;
        }
        boolean moved = append(slot, hash, rowKey, updated);
        setField(start + LENGTH, moved ? DEAD : state.getSizeInBytes());
        return moved;
      }
    }
    if (!append(slot, hash, rowKey, combiner.start(row))) {
      return false;
    }
    if (2 * ++size > slots.length) {
      rehash();
    }
    return true;
  }

  long bytes() {
    return entries.length + (long) Long.BYTES * slots.length;
  }

  /** Returns each key's result. */
  Iterator<InternalRow> results() {
    return new AbstractIterator<>() {
      private int next;
      private int left = size;

      @Override
      public boolean hasNext() {
        return left > 0;
      }

      @Override
      public InternalRow next() {
        int start;
        do {
          start = next;
          next += HEADER_BYTES + field(start) + field(start + ROOM);
        } while (field(start + LENGTH) == DEAD);
        left--;
        return combiner.result(pointTo(start), state);
      }
    };
  }

  private boolean append(int slot, int hash, UnsafeRow newKey, UnsafeRow newState) {
    long needed = (long) end + HEADER_BYTES + newKey.getSizeInBytes() + newState.getSizeInBytes();
    long room = maxBytes - (long) Long.BYTES * slots.length;
    if (needed > room) {
      return false;
    }
    if (needed > entries.length) {
      entries = Arrays.copyOf(entries, (int) Math.min(room, 2 * needed));
    }
    setField(end, newKey.getSizeInBytes());
    setField(end + ROOM, newState.getSizeInBytes());
    newKey.writeToMemory(entries, offset(end + HEADER_BYTES));
    putState(end, newState);
    slots[slot] = (long) hash << Integer.SIZE | (end + 1);
    end = (int) needed;
    return true;
  }

  private void putState(int start, UnsafeRow newState) {
    int length = newState.getSizeInBytes();
    setField(start + LENGTH, length);
    Bytes.copy(
        newState.getBaseObject(),
        newState.getBaseOffset(),
        entries,
        offset(start + HEADER_BYTES + field(start)),
        length);
  }

  /** Points {@link #key} and {@link #state} at an entry, and returns the key. */
  private UnsafeRow pointTo(int start) {
    key.pointTo(entries, offset(start + HEADER_BYTES), field(start));
    state.pointTo(entries, offset(start + HEADER_BYTES + field(start)), field(start + LENGTH));
    return key;
  }

  private void rehash() {
    long[] old = slots;
    slots = new long[2 * old.length];
    for (long entry : old) {
      int slot = (int) (entry >> Integer.SIZE) & (slots.length - 1);
      while (entry != 0 && slots[slot] != 0) {
        slot = (slot + 1) & (slots.length - 1);
      }
      slots[slot] |= entry;
    }
  }

  private int field(int at) {
    return Platform.getInt(entries, offset(at));
  }

  private void setField(int at, int value) {
    Platform.putInt(entries, offset(at), value);
  }

  private static long offset(int index) {
    return (long) Platform.BYTE_ARRAY_OFFSET + index;
  }
}
