package io.shivers.examples.advise;

import java.util.Optional;

/** What is summed over the tasks of a stage, a query or an application. */
enum Measure {
  TASKS,
  TASK_MILLIS,
  /** By the clock, from a query's start to its end. */
  WALL_MILLIS,
  SHUFFLED_BYTES,
  /** Writing map output, and waiting for it. */
  SHUFFLE_NANOS,
  SPILLED_BYTES,
  INPUT_RECORDS,
  RECORDS_READ,
  RECORDS_WRITTEN,

  // Of Spark's own plan nodes
  SORT_MILLIS,
  SORT_ROWS,
  EXCHANGE_ROWS,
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

  /** Returns the measure that a node's metric adds to, both by their names in the SQL tab. */
  static Optional<Measure> of(String node, String metric) {
    return Optional.ofNullable(
        switch ((node.startsWith("Shivers") ? "Shivers" : node) + ": " + metric) {
          case "Sort: sort time" -> SORT_MILLIS;

          case "Exchange: shuffle write time" -> EXCHANGE_WRITE_NANOS;
          case "Exchange: shuffle records written" -> EXCHANGE_ROWS;
          case "ObjectHashAggregate: time in aggregation build" -> OBJECT_AGGREGATE_MILLIS;
          case "ObjectHashAggregate: number of sort fallback tasks" -> OBJECT_AGGREGATE_FALLBACKS;
          case "Shivers: sort time" -> SHIVERS_SORT_MILLIS;
          case "Shivers: rows", "Shivers: rows sorted" -> ROWS;
          case "Shivers: natural runs" -> NATURAL_RUNS;
          case "Shivers: built runs" -> BUILT_RUNS;
          case "Shivers: spills" -> SPILLS;
          case "Shivers: merge cost" -> MERGE_COST;
          case "Shivers: merge bound" -> MERGE_BOUND;
          default -> null;
        });
  }
}
