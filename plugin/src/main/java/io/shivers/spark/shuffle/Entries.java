package io.shivers.spark.shuffle;

import org.jspecify.annotations.Nullable;

/** Sorted entries, read once. */
interface Entries {
  /** Returns the next entry, or null from the end on. */
  @Nullable Entry next();
}
