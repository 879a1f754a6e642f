package io.shivers.examples.explain;

import io.shivers.examples.table.Table;
import java.util.Arrays;
import java.util.Comparator;
import org.jspecify.annotations.Nullable;

/**
 * Splits a stream of keys into the paper's runs: each never descends, or else always descends. It
 * holds one key at a time.
 */
final class RunFinder {
  private static final Comparator<byte @Nullable []> DESCENDING_KEY_ORDER =
      Comparator.nullsLast((a, b) -> Arrays.compareUnsigned(b, a));

  private final Comparator<byte @Nullable []> order;
  private final RunProfile profile = new RunProfile();
  private byte @Nullable [] previous;
  private long length;
  private boolean runDescends;

  /** Empty cells, which are null keys, come last in either direction. */
  RunFinder(boolean descending) {
    order = descending ? DESCENDING_KEY_ORDER : Table.KEY_ORDER;
  }

  void add(byte @Nullable [] key) {
    if (length > 0) {
      boolean descends = order.compare(key, previous) < 0;
      if (length == 1) {
        runDescends = descends;
      } else if (descends != runDescends) {
        endRun();
      }
    }
    previous = key;
    length++;
  }

  RunProfile finish() {
    if (length > 0) {
      endRun();
    }
    return profile;
  }

  private void endRun() {
    profile.add(length);
    length = 0;
  }
}
