package io.shivers.external.buffer;

/**
 * Keeps prefetching loads alive. Java has no prefetch instruction, so a loop loads from many
 * records to overlap their cache misses. The JIT would remove those loads unless their result is
 * stored somewhere.
 */
public final class PrefetchSink {
  @SuppressWarnings("UnusedVariable")
  private int last;

  /** Stores a value that depends on every load. */
  public void consume(int value) {
    last = value;
  }
}
