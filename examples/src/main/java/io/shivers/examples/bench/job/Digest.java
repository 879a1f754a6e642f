package io.shivers.examples.bench.job;

import java.io.Serializable;

/** Which records a result holds, in whatever order: their number, and the sum of their hashes. */
record Digest(long records, long checksum) implements Serializable {
  @Override
  public String toString() {
    return "%d records with the checksum %016x".formatted(records, checksum);
  }
}
