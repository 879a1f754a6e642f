package io.shivers.examples.advise;

import java.util.EnumSet;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.ToLongFunction;

/**
 * The kinds of work that the plugin shortens, each with the milliseconds that it saves for a unit.
 * The rates are fitted to benchmarks, as {@code docs/advise.md} describes.
 */
enum Saving {
  SORT_TIME(0.9, sum(Measure.SORT_MILLIS)),
  SORTED_ROWS(50e-6, sum(Measure.SORT_ROWS)),
  SORT_SPILLS(1e-6, sum(Measure.SORT_SPILL_BYTES)),
  EXCHANGED_ROWS(50e-6, sum(Measure.EXCHANGE_ROWS)),
  EXCHANGED_BYTES(1e-6, sum(Measure.EXCHANGE_BYTES)),
  EXCHANGE_WRITE_TIME(0.5e-6, sum(Measure.EXCHANGE_WRITE_NANOS)),
  ROUND_ROBIN_ROWS(100e-6, sum(Measure.ROUND_ROBIN_ROWS)),
  SAMPLING_TIME(0.5, timeIf(Stage::samplesRanges)),
  LARGE_TOP_TIME(0.5, timeIf(stage -> stage.totals.get(Measure.LARGE_TOP_ROWS) > 0)),
  SORTING_AGGREGATE_TIME(
      0.5, timeIf(stage -> stage.totals.get(Measure.OBJECT_AGGREGATE_FALLBACKS) > 0)),
  RDD_SORT_TIME(
      0.8,
      timeIf(
          stage ->
              stage.reads == Stage.Shuffle.SORTS && stage.totals.get(Measure.RECORDS_READ) > 0)),
  RDD_COMBINE_TIME(
      0.5,
      timeIf(
          stage -> stage.reads == Stage.Shuffle.COMBINES || stage.reads == Stage.Shuffle.GROUPS)),
  RDD_COMBINED_RECORDS(
      500e-6,
      stage ->
          stage.writes == Stage.Shuffle.COMBINES ? stage.totals.get(Measure.RECORDS_WRITTEN) : 0),
  RDD_WRITTEN_RECORDS(
      50e-6,
      stage -> stage.writes == Stage.Shuffle.OTHER ? 0 : stage.totals.get(Measure.RECORDS_WRITTEN));

  /** No stage loses more than this share of its time: it must still read and write its rows. */
  private static final double MAX_SHARE = 0.88;

  /** What is left when another vendor's shuffle manager writes and reads the shuffles. */
  private static final Set<Saving> OUTSIDE_THE_SHUFFLE =
      EnumSet.of(
          SORT_TIME,
          SORTED_ROWS,
          SORT_SPILLS,
          ROUND_ROBIN_ROWS,
          SAMPLING_TIME,
          LARGE_TOP_TIME,
          SORTING_AGGREGATE_TIME);

  private final double millisPerUnit;

  @SuppressWarnings("ImmutableEnumChecker")
  final ToLongFunction<Stage> units;

  Saving(double millisPerUnit, ToLongFunction<Stage> units) {
    this.millisPerUnit = millisPerUnit;
    this.units = units;
  }

  /** Returns the task time that the plugin would take off a stage of stock Spark. */
  static double millis(Stage stage, boolean hasOtherManager) {
    double saved = 0;
    for (Saving saving : hasOtherManager ? OUTSIDE_THE_SHUFFLE : EnumSet.allOf(Saving.class)) {
      saved += saving.millisPerUnit * (double) saving.units.applyAsLong(stage);
    }
    return Math.min(saved, MAX_SHARE * (double) stage.totals.get(Measure.TASK_MILLIS));
  }

  private static ToLongFunction<Stage> sum(Measure measure) {
    return stage -> stage.totals.get(measure);
  }

  private static ToLongFunction<Stage> timeIf(Predicate<Stage> applies) {
    return stage -> applies.test(stage) ? stage.totals.get(Measure.TASK_MILLIS) : 0;
  }
}
