package io.shivers.external.task;


/** What a sorter counts. */
public enum SortMetric {
  /** Records sorted. Those that were combined in one buffer count once. */
  ROWS,
  /** Time spent sorting buffers and putting their records in order, without writing spills. */
  SORT_NANOS,
  /** The most memory held at once. */
  PEAK_BYTES,
  /** Runs that were already in the input. */
  NATURAL_RUNS,
  /** Buffers written to disk. */
  SPILLS,
  /** The size of those buffers in memory. */
  SPILLED_MEMORY_BYTES,
  /** Bytes written to spill files, by spills and by merges. */
  SPILLED_DISK_BYTES,
  /** Streaming merges of spills, the last one included. */
  MERGE_PASSES,
  /** The paper's merge cost, of runs in memory and of spills. */
  MERGE_COST
}
