package io.shivers.spark.shuffle;

import org.jspecify.annotations.Nullable;

/** One record of a shuffle, held as objects. */
final class Entry {
  final @Nullable Object key;
  @Nullable Object value;

  /**
   * The record's place by partition and hash, from {@link Tags}. When sorting by key, its place in
   * the input, modulo 2^32.
   */
  final int tag;

  Entry(@Nullable Object key, @Nullable Object value, int tag) {
    this.key = key;
    this.value = value;
    this.tag = tag;
  }
}
