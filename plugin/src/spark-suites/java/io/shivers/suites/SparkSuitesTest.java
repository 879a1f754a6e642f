package io.shivers.suites;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.abort;
import static org.junit.jupiter.api.DynamicContainer.dynamicContainer;
import static org.junit.jupiter.api.DynamicTest.dynamicTest;

import io.shivers.spark.ShiversPlugin;
import io.shivers.suites.TestResult.Outcome;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.DynamicNode;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.TestFactory;

/**
 * Runs Spark's suites with the plugin on, and reports each of their tests as a JUnit test. An
 * excused test counts as skipped.
 *
 * <ul>
 *   <li>{@code -Dsuites=quick} or {@code -Dsuites=SortSuite,PlannerSuite} picks suites. A suite
 *       that {@link SparkSuite} does not list needs its full class name.
 *   <li>{@code -Dsuites.test=TEXT} picks the tests whose names contain the text.
 *   <li>{@code -Dsuites.stock} runs without the plugin, and excuses nothing.
 * </ul>
 */
class SparkSuitesTest {
  private static final String SUITES = System.getProperty("suites", "all");
  private static final String TEST_TEXT = System.getProperty("suites.test", "");
  private static final boolean STOCK = Boolean.getBoolean("suites.stock");
  private static final Path UNEXCUSED = Path.of("unexcused.txt");

  private final List<SuiteRun> runs = new ArrayList<>();

  @TestFactory
  Stream<DynamicNode> sparksTestsPassOrAreExcused() throws IOException {
    if (!STOCK) {
      // The suites make their own SparkConf, which reads the system properties.
      System.setProperty("spark.plugins", ShiversPlugin.class.getName());
    }
    Excuses excuses = STOCK ? Excuses.NONE : Excuses.read();
    return SparkSuite.select(SUITES).stream().map(suite -> run(suite, excuses));
  }

  @AfterEach
  void sumUp() throws IOException {
    SuiteRun total = SuiteRun.total(runs);
    System.out.print(Report.table(runs));
    Files.writeString(UNEXCUSED, Report.entries(total.with(Outcome.FAILED)));
    assertThat(total.testsRun()).as("tests that ran").isPositive();
  }

  private DynamicNode run(SparkSuite suite, Excuses excuses) {
    System.out.println("Running " + suite.name());
    SuiteRun run = SuiteRun.of(suite, TEST_TEXT, excuses);
    runs.add(run);
    return dynamicContainer(
        suite.name(),
        Stream.concat(
            run.results().stream().map(SparkSuitesTest::asTest),
            Stream.of(dynamicTest("ran on the intended engine", () -> checkEngine(run)))));
  }

  private static DynamicTest asTest(TestResult result) {
    return dynamicTest(
        result.id().toString(),
        () -> {
          if (result.outcome() == Outcome.FAILED) {
            throw new AssertionError(result.id() + ": " + result.detail(), result.cause());
          } else if (result.outcome() != Outcome.PASSED) {
            abort(result.detail());
          }
        });
  }

  private static void checkEngine(SuiteRun run) {
    if (STOCK) {
      assertThat(run.pluginRows()).as("the plugin's rows in %s", run.name()).isZero();
    } else if (TEST_TEXT.isEmpty()) {
      // A single test may well sort nothing, but a whole suite must.
      assertThat(run.pluginRows()).as("the plugin's rows in %s", run.name()).isPositive();
    }
  }
}
