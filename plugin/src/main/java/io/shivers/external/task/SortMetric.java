package io.shivers.external.task;

import io.shivers.annotation.Internal;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The metrics of a sorter, and every name under which they are shown. */
@Internal
public enum SortMetric {
  /** Records sorted. Records that were combined into one entry of a buffer count once. */
  ROWS("numOutputRows", "rows sorted", "rows"),
  /** Rows that an exchange has partitioned and written, without sorting them. */
  EXCHANGED_ROWS("rowsExchanged", "exchanged rows", "exchangedRows"),
  /** Time spent sorting buffers and putting their records in order, without writing spills. */
  SORT_NANOS("sortTime", "sort time", "sortTimeNanos"),
  /** The most memory held at once. It has no gauge, since a sum of peaks means nothing. */
  PEAK_BYTES("peakMemory", "peak memory", null),
  /** Runs that were already in the input. */
  NATURAL_RUNS("naturalRuns", "natural runs", "naturalRuns"),
  /** Runs that were made, by radix sort or by insertion. */
  BUILT_RUNS("builtRuns", "built runs", "builtRuns"),
  /** Buffers written to disk. */
  SPILLS("spills", "spills", "spills"),
  /** The size of those buffers in memory. */
  SPILLED_MEMORY_BYTES("spillSize", "spill size", "memoryBytesSpilled"),
  /** Bytes written to spill files, by spills and by merges. */
  SPILLED_DISK_BYTES("spillSizeOnDisk", "spill size on disk", "diskBytesSpilled"),
  /** Merge passes over spills, including the final one. */
  MERGE_PASSES("mergePasses", "merge passes", "mergePasses"),
  /** The records that were merged, summed over every two-way merge, in memory and of spills. */
  MERGE_COST("mergeCost", "merge cost", "mergeCost"),
  /** The paper's bound nH for the runs that were to be merged. */
  MERGE_BOUND("mergeBound", "merge bound", "mergeBound");

  /** The key in a plan node's metrics. Those that Spark's own sort has keep Spark's keys. */
  public final String key;

  /** The name on the SQL tab. */
  public final String label;

  /** The name in Spark's metrics system. */
  public final @Nullable String gauge;

  SortMetric(String key, String label, @Nullable String gauge) {
    this.key = key;
    this.label = label;
    this.gauge = gauge;
  }

  /** Returns the metrics that a shuffle shows. Spark's task metrics have its time and bytes. */
  public static List<SortMetric> counts() {
    return List.of(
        ROWS,
        EXCHANGED_ROWS,
        NATURAL_RUNS,
        BUILT_RUNS,
        SPILLS,
        MERGE_PASSES,
        MERGE_COST,
        MERGE_BOUND);
  }

  /** Returns the name of a shuffle's accumulator on the stage page. */
  public String accumulator() {
    return "shivers " + (this == ROWS ? gauge : label);
  }
}
