package io.shivers.suites;

import io.shivers.external.task.JvmTotals;
import io.shivers.external.task.SortMetric;
import io.shivers.suites.TestResult.Outcome;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;

/** A suite's judged results, with the rows that the plugin handled for it and the time it took. */
record SuiteRun(String name, List<TestResult> results, long pluginRows, Duration time) {
  /** Runs the tests whose names contain a text, or all if it is empty. */
  static SuiteRun of(SparkSuite suite, String text, Excuses excuses) {
    Instant start = Instant.now();
    long rowsBefore = rowsSoFar();
    List<TestResult> results = judgedResults(suite, text, excuses);
    long rows = rowsSoFar() - rowsBefore;
    return new SuiteRun(suite.name(), results, rows, Duration.between(start, Instant.now()));
  }

  private static List<TestResult> judgedResults(SparkSuite suite, String text, Excuses excuses) {
    List<TestResult> results;
    try {
      results = new ArrayList<>(ScalaTestRunner.run(suite, text));
    } catch (Exception | LinkageError e) {
      TestId wholeSuite = new TestId(suite.name(), "(aborted)");
      return List.of(new TestResult(wholeSuite, Outcome.FAILED, e.toString(), e));
    }
    results.replaceAll(excuses::judge);
    if (text.isEmpty()) {
      results.addAll(excuses.missingFrom(suite, results));
    }
    return results;
  }

  static SuiteRun total(List<SuiteRun> runs) {
    return new SuiteRun(
        "Total",
        runs.stream().flatMap(run -> run.results.stream()).toList(),
        runs.stream().mapToLong(SuiteRun::pluginRows).sum(),
        runs.stream().map(SuiteRun::time).reduce(Duration.ZERO, Duration::plus));
  }

  List<TestResult> with(Outcome outcome) {
    return results.stream().filter(result -> result.outcome() == outcome).toList();
  }

  int testsRun() {
    return results.size() - with(Outcome.IGNORED).size();
  }

  private static long rowsSoFar() {
    return JvmTotals.of(SortMetric.ROWS) + JvmTotals.of(SortMetric.EXCHANGED_ROWS);
  }
}
