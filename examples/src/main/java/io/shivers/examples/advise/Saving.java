package io.shivers.examples.advise;

import io.shivers.examples.advise.StageKind.Shuffle;
import java.util.EnumSet;
import java.util.Set;
import java.util.function.ToLongFunction;

/**
 * The kinds of work that the plugin shortens, each with the milliseconds that it saves for a unit.
 * The rates are fitted to benchmarks, as {@code docs/advise.md} describes.
 */
enum Saving {
  SORT_TIME(1.0, sum(Measure.SORT_MILLIS)),
  TIME_AROUND_SORTS(0.24, Saving::millisAroundSorts),
  EXCHANGED_ROWS(260e-6, sum(Measure.EXCHANGE_ROWS)),
  EXCHANGE_WRITE_NANOS(3.9e-6, sum(Measure.EXCHANGE_WRITE_NANOS)),
  ROUND_ROBIN_ROWS(940e-6, sum(Measure.ROUND_ROBIN_ROWS)),
  SAMPLING_TIME(0.72, stage -> stage.samplesRanges() ? stage.totals.get(Measure.TASK_MILLIS) : 0),
  LARGE_TOP_TIME(0.86, stage -> millisFor(stage, Measure.LARGE_TOP_ROWS)),
  SORTING_AGGREGATE_TIME(1.0, Saving::sortingAggregateMillis),
  RDD_SORT_TIME(0.7, stage -> millisReading(stage, Shuffle.SORTS)),
  RDD_GROUP_TIME(0.55, stage -> millisReading(stage, Shuffle.GROUPS)),
  RDD_COMBINE_TIME(0.87, Saving::combiningMillis),
  RDD_WRITTEN_RECORDS(
      170e-6,
      stage ->
          stage.kind.writes() == Shuffle.OTHER ? 0 : stage.totals.get(Measure.RECORDS_WRITTEN));

  /** No stage loses more than this share of its time: it must still read and write its rows. */
  private static final double MAX_SHARE = 0.72;

  /** On a fast machine, an exchange's rates for each row would add up to more than its stage. */
  private static final double MAX_EXCHANGE_SHARE = 0.51;

  private static final Set<Saving> IN_AN_EXCHANGE =
      EnumSet.of(EXCHANGED_ROWS, EXCHANGE_WRITE_NANOS, ROUND_ROBIN_ROWS);

  /** Time beyond these for each row is taken to be other work, such as the user's code. */
  private static final int MAX_MICROS_IN_A_SORTER = 5;

  private static final int MAX_MICROS_AROUND_A_SORT = 1;

  /** What is left when another vendor's shuffle manager writes and reads the shuffles. */
  private static final Set<Saving> OUTSIDE_THE_SHUFFLE =
      EnumSet.of(
          SORT_TIME,
          TIME_AROUND_SORTS,
          ROUND_ROBIN_ROWS,
          SAMPLING_TIME,
          LARGE_TOP_TIME,
          SORTING_AGGREGATE_TIME);

  private final double millisPerUnit;

  @SuppressWarnings("ImmutableEnumChecker")
  private final ToLongFunction<Stage> units;

  Saving(double millisPerUnit, ToLongFunction<Stage> units) {
    this.millisPerUnit = millisPerUnit;
    this.units = units;
  }

  /** Returns the task time that the plugin would take off a stage of stock Spark. */
  static double millis(Stage stage, boolean hasOtherManager) {
    double inExchange = 0;
    double elsewhere = 0;
    for (Saving saving : hasOtherManager ? OUTSIDE_THE_SHUFFLE : EnumSet.allOf(Saving.class)) {
      double saved = saving.millisPerUnit * (double) saving.units.applyAsLong(stage);
      if (IN_AN_EXCHANGE.contains(saving)) {
        inExchange += saved;
      } else {
        elsewhere += saved;
      }
    }
    double time = (double) stage.totals.get(Measure.TASK_MILLIS);
    return Math.min(elsewhere + Math.min(inExchange, MAX_EXCHANGE_SHARE * time), MAX_SHARE * time);
  }

  private static ToLongFunction<Stage> sum(Measure measure) {
    return stage -> stage.totals.get(measure);
  }

  /** Spark's timer leaves out copying rows in and out, spilling and merging. */
  private static long millisAroundSorts(Stage stage) {
    return Math.min(
        Math.max(0, stage.totals.get(Measure.TASK_MILLIS) - stage.totals.get(Measure.SORT_MILLIS)),
        stage.totals.get(Measure.SORT_ROWS) * MAX_MICROS_AROUND_A_SORT / 1000);
  }

  /** Some sorters have no timer at all, so the stage's time stands in. */
  private static long millisFor(Stage stage, Measure records) {
    return Math.min(
        stage.totals.get(Measure.TASK_MILLIS),
        stage.totals.get(records) * MAX_MICROS_IN_A_SORTER / 1000);
  }

  private static long sortingAggregateMillis(Stage stage) {
    long tasks = Math.max(1, stage.totals.get(Measure.TASKS));
    return stage.totals.get(Measure.OBJECT_AGGREGATE_MILLIS)
        * Math.min(tasks, stage.totals.get(Measure.OBJECT_AGGREGATE_FALLBACKS))
        / tasks;
  }

  private static long millisReading(Stage stage, Shuffle shuffle) {
    return stage.kind.reads() == shuffle ? millisFor(stage, Measure.RECORDS_READ) : 0;
  }

  private static long combiningMillis(Stage stage) {
    return Math.max(
        millisReading(stage, Shuffle.COMBINES),
        stage.kind.writes() == Shuffle.COMBINES ? millisFor(stage, Measure.RECORDS_WRITTEN) : 0);
  }
}
