package io.shivers.spark.shuffle.entry;

import org.jspecify.annotations.Nullable;

/** Sorted entries, read once. */
public interface Entries {
  /** Returns the next entry, or null if none remains. */
  @Nullable Entry next();
}
