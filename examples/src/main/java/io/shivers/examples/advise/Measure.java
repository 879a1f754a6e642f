package io.shivers.examples.advise;

import org.jspecify.annotations.Nullable;

/** What is summed over the tasks of a stage, a query or an application. */
enum Measure {
  TASK_MILLIS,
  /** Writing map output, and waiting for it. */
  SHUFFLE_NANOS,
  SPILLED_BYTES,
  RECORDS_READ,
  RECORDS_WRITTEN,

  // Of Spark's own plan nodes
  SORT_MILLIS,
  SORT_ROWS,
  SORT_SPILL_BYTES,
  EXCHANGE_ROWS,
  EXCHANGE_BYTES,
  EXCHANGE_WRITE_NANOS,
  ROUND_ROBIN_ROWS,
  LARGE_TOP_ROWS,
  OBJECT_AGGREGATE_MILLIS,
  OBJECT_AGGREGATE_FALLBACKS,

  // Of the plugin's sorters
  SHIVERS_SORT_MILLIS,
  ROWS,
  NATURAL_RUNS,
  BUILT_RUNS,
  SPILLS,
  MERGE_COST,
  MERGE_BOUND,

  /** The estimate: what the plugin would take off {@link #TASK_MILLIS}. */
  SAVED_MICROS;

  /**
   * Returns the measure for a metric of the plugin's, by its name in the SQL tab or the stage page.
   */
  static @Nullable Measure ofShivers(String metric) {
    return switch (metric.replaceFirst("^shivers ", "")) {
      case "sort time" -> SHIVERS_SORT_MILLIS;
      case "rows", "rows sorted" -> ROWS;
      case "natural runs" -> NATURAL_RUNS;
      case "built runs" -> BUILT_RUNS;
      case "spills" -> SPILLS;
      case "merge cost" -> MERGE_COST;
      case "merge bound" -> MERGE_BOUND;
      default -> null;
    };
  }
}
