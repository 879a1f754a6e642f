package io.shivers.examples.bench.job;

/** What a job promises about where its records end up. */
enum Order {
  /** Nothing. */
  ANY,
  /** Each record is in the partition where stock Spark puts it. */
  PARTITIONED,
  /** Each partition is sorted. */
  WITHIN_PARTITIONS,
  /** The partitions, end to end, are sorted. */
  TOTAL;

  boolean isSorted() {
    return this == WITHIN_PARTITIONS || this == TOTAL;
  }
}
