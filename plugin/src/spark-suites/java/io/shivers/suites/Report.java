package io.shivers.suites;

import static java.util.stream.Collectors.joining;

import io.shivers.suites.TestResult.Outcome;
import java.util.List;
import java.util.stream.Stream;

/** The texts that sum up a run. */
final class Report {
  private static final String COLUMNS = "%-34s %7s %7s %7s %7s %12s %8s%n";
  private static final int DETAIL_LINES = 40;

  private Report() {}

  /** Returns the counts of each suite, and their total. */
  static String table(List<SuiteRun> runs) {
    return COLUMNS.formatted(
            "Suite", "passed", "excused", "failed", "ignored", "plugin rows", "seconds")
        + runs.stream().map(Report::row).collect(joining())
        + row(SuiteRun.total(runs));
  }

  /** Returns failures as entries for the excused list, with comments in place of the reasons. */
  static String entries(List<TestResult> failures) {
    return failures.stream().map(Report::entry).collect(joining("\n"));
  }

  private static String row(SuiteRun run) {
    return COLUMNS.formatted(
        run.name(),
        run.with(Outcome.PASSED).size(),
        run.with(Outcome.EXCUSED).size(),
        run.with(Outcome.FAILED).size(),
        run.with(Outcome.IGNORED).size(),
        run.pluginRows(),
        run.time().toSeconds());
  }

  private static String entry(TestResult failure) {
    Stream<String> frames =
        Stream.ofNullable(failure.cause())
            .flatMap(cause -> Stream.of(cause.getStackTrace()))
            .filter(frame -> frame.getClassName().endsWith("." + failure.id().suite()))
            .limit(2)
            .map(frame -> "at " + frame);
    return Stream.concat(failure.detail().lines().limit(DETAIL_LINES), frames)
        .map(line -> "# " + line + "\n")
        .collect(joining("", failure.id() + "\n", ""));
  }
}
