package io.shivers.suites;

import io.shivers.suites.TestResult.Outcome;
import java.util.ArrayList;
import java.util.List;
import org.scalatest.Args;
import org.scalatest.Reporter;
import org.scalatest.Suite;
import org.scalatest.events.Event;
import org.scalatest.events.TestCanceled;
import org.scalatest.events.TestFailed;
import org.scalatest.events.TestIgnored;
import org.scalatest.events.TestPending;
import org.scalatest.events.TestSucceeded;
import scala.Option;
import scala.jdk.javaapi.CollectionConverters;

/** Runs a ScalaTest suite in this thread, and collects the results of its tests. */
final class ScalaTestRunner {
  private final SparkSuite suite;
  private final List<TestResult> results = new ArrayList<>();

  private ScalaTestRunner(SparkSuite suite) {
    this.suite = suite;
  }

  /**
   * Runs the tests whose names contain a text, or all if it is empty. Throws if the suite aborts.
   */
  static List<TestResult> run(SparkSuite suite, String text) {
    ScalaTestRunner runner = new ScalaTestRunner(suite);
    if (text.isEmpty()) {
      runner.runTests(Option.empty());
    } else {
      CollectionConverters.asJava(runner.newInstance().testNames()).stream()
          .filter(name -> runner.id(name).name().contains(text))
          .forEach(name -> runner.runTests(Option.apply(name)));
    }
    return runner.results;
  }

  private void runTests(Option<String> onlyTest) {
    newInstance().run(onlyTest, defaultArgs(this::record)).waitUntilCompleted();
  }

  private Suite newInstance() {
    try {
      return Class.forName(suite.className())
          .asSubclass(Suite.class)
          .getConstructor()
          .newInstance();
    } catch (ReflectiveOperationException e) {
      throw new IllegalArgumentException("cannot create the suite " + suite.className(), e);
    }
  }

  private void record(Event event) {
    if (event instanceof TestSucceeded test) {
      results.add(new TestResult(id(test.testName()), Outcome.PASSED, ""));
    } else if (event instanceof TestFailed test) {
      Throwable cause = test.throwable().getOrElse(() -> null);
      results.add(new TestResult(id(test.testName()), Outcome.FAILED, test.message(), cause));
    } else if (event instanceof TestCanceled test) {
      results.add(new TestResult(id(test.testName()), Outcome.IGNORED, test.message()));
    } else if (event instanceof TestIgnored test) {
      results.add(new TestResult(id(test.testName()), Outcome.IGNORED, "ignored by Spark"));
    } else if (event instanceof TestPending test) {
      results.add(new TestResult(id(test.testName()), Outcome.IGNORED, "pending in Spark"));
    }
  }

  private TestId id(String testName) {
    return new TestId(suite.name(), testName);
  }

  /** Scala's {@code Args(reporter)}: Java has to ask for each default argument. */
  private static Args defaultArgs(Reporter reporter) {
    return new Args(
        reporter,
        Args.apply$default$2(),
        Args.apply$default$3(),
        Args.apply$default$4(),
        Args.apply$default$5(),
        Args.apply$default$6(),
        Args.apply$default$7(),
        Args.apply$default$8(),
        Args.apply$default$9(),
        Args.apply$default$10());
  }
}
