package io.shivers.suites;

import org.jspecify.annotations.Nullable;

/** How a test ended, and why, if it did not pass. */
record TestResult(TestId id, Outcome outcome, String detail, @Nullable Throwable cause) {
  enum Outcome {
    PASSED,
    EXCUSED,
    FAILED,
    /** Spark's suite ignores the test, or the test cancelled itself. */
    IGNORED
  }

  TestResult(TestId id, Outcome outcome, String detail) {
    this(id, outcome, detail, null);
  }
}
