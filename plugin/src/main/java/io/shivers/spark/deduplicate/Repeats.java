package io.shivers.spark.deduplicate;

import java.util.HashSet;
import java.util.Set;

/** Estimates how many of the keys so far were repeats, from the distinct ones of a few hashes. */
final class Repeats {
  /** With half as many after a cut, the estimate is within about 2%. */
  private static final int MAX_HASHES = 4096;

  /** Keys count as nearly all distinct while at most one in this many is a repeat. */
  private static final int KEYS_PER_REPEAT = 8;

  private final Set<Integer> hashes = new HashSet<>();

  /** A hash is kept only if it has none of these bits. */
  private int mask;

  private long keys;

  void add(int hash) {
    keys++;
    if ((hash & mask) == 0 && hashes.add(hash) && hashes.size() > MAX_HASHES) {
      mask = 2 * mask + 1;
      hashes.removeIf(kept -> (kept & mask) != 0);
    }
  }

  boolean areRare() {
    return keys - hashes.size() * (mask + 1L) <= keys / KEYS_PER_REPEAT;
  }
}
