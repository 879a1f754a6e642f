package io.shivers.external.buffer;

import io.shivers.annotation.Internal;

/**
 * Keeps prefetching loads alive. Java has no prefetch instruction, so a loop loads from many
 * records to overlap their cache misses. The JIT would remove those loads unless their result is
 * stored somewhere.
 */
@Internal
public final class PrefetchSink {
  @SuppressWarnings("UnusedVariable")
  private int last;

  /** Stores a value that depends on every load. */
  public void consume(int value) {
    last = value;
  }
}
