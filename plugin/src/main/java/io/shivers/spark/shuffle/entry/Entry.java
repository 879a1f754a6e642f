package io.shivers.spark.shuffle.entry;

import io.shivers.annotation.Internal;
import org.jspecify.annotations.Nullable;

/** One record of a shuffle, held as objects. */
@Internal
public final class Entry {
  public final @Nullable Object key;
  public @Nullable Object value;

  /**
   * What the sorter needs to know besides the key. The meaning depends on the {@link EntrySorter}:
   *
   * <ul>
   *   <li>{@code byPartition}: the partition, packed by {@link EntryTags}.
   *   <li>{@code combining}: the partition and the key's hash, packed by {@link EntryTags}.
   *   <li>{@code byKey}: the position in the input modulo 2^32, for {@link #wasInsertedAfter}. It
   *       is not spilled, and is 0 in an entry that was read back.
   * </ul>
   *
   * <p>One field serves all three, because a second would grow each entry from 24 to 32 bytes.
   */
  public final int tag;

  Entry(@Nullable Object key, @Nullable Object value, int tag) {
    this.key = key;
    this.value = value;
    this.tag = tag;
  }

  /**
   * Compares the input positions of two entries in one buffer of a sorter by key. The subtraction
   * is right even if the tags have wrapped around, since a buffer holds at most 2^28 entries.
   */
  boolean wasInsertedAfter(Entry other) {
    return tag - other.tag > 0;
  }
}
