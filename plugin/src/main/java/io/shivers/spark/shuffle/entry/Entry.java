package io.shivers.spark.shuffle.entry;

import org.jspecify.annotations.Nullable;

/** One record of a shuffle, held as objects. */
public final class Entry {
  public final @Nullable Object key;
  public @Nullable Object value;

  /**
   * The record's place by partition and hash, from {@link EntryTags}. When sorting by key, its
   * place in the input, modulo 2^32.
   */
  public final int tag;

  Entry(@Nullable Object key, @Nullable Object value, int tag) {
    this.key = key;
    this.value = value;
    this.tag = tag;
  }
}
