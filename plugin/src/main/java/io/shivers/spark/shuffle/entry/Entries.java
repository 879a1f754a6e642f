package io.shivers.spark.shuffle.entry;

import io.shivers.annotation.Internal;
import org.jspecify.annotations.Nullable;

/** Sorted entries, read once. */
@Internal
public interface Entries {
  /** Returns the next entry, or null if none remains. */
  @Nullable Entry next();
}
