package io.shivers.external.task;

import io.shivers.annotation.Internal;

/** The metrics of a sorter. */
@Internal
public enum SortMetric {
  /** Records sorted. Records that were combined into one entry of a buffer count once. */
  ROWS,
  /** Time spent sorting buffers and putting their records in order, without writing spills. */
  SORT_NANOS,
  /** The most memory held at once. */
  PEAK_BYTES,
  /** Runs that were already in the input. */
  NATURAL_RUNS,
  /** Runs that were made, by radix sort or by insertion. */
  BUILT_RUNS,
  /** Buffers written to disk. */
  SPILLS,
  /** The size of those buffers in memory. */
  SPILLED_MEMORY_BYTES,
  /** Bytes written to spill files, by spills and by merges. */
  SPILLED_DISK_BYTES,
  /** Merge passes over spills, including the final one. */
  MERGE_PASSES,
  /** The records that were merged, summed over every two-way merge, in memory and of spills. */
  MERGE_COST,
  /** The paper's bound nH for the runs that were to be merged. */
  MERGE_BOUND
}
