package io.shivers.suites;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shivers.suites.TestResult.Outcome;
import java.io.IOException;
import java.io.InputStream;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** The tests that must fail with the plugin on, each with its reason. */
record Excuses(Map<TestId, String> reasons) {
  static final String FILE = "excused.txt";
  static final Excuses NONE = new Excuses(Map.of());

  /** What Spark's {@code checkAnswer} and its kin say of a wrong answer. */
  private static final String WRONG_ANSWER = "Results do not match";

  static Excuses read() throws IOException {
    try (InputStream in = Excuses.class.getResourceAsStream(FILE)) {
      return parse(new String(in.readAllBytes(), UTF_8));
    }
  }

  static Excuses parse(String text) {
    List<String> lines =
        text.lines().filter(line -> !line.isBlank() && !line.startsWith("#")).toList();
    Map<TestId, String> reasons = new LinkedHashMap<>();
    for (int i = 0; i < lines.size(); i += 2) {
      TestId id = TestId.parse(lines.get(i));
      if (i + 1 == lines.size() || !lines.get(i + 1).startsWith(" ")) {
        throw new IllegalArgumentException(
            FILE + " has no reason for \"" + id + "\"; add one on an indented line");
      }
      if (reasons.put(id, lines.get(i + 1).strip()) != null) {
        throw new IllegalArgumentException(FILE + " has \"" + id + "\" twice; remove one");
      }
    }
    return new Excuses(reasons);
  }

  Set<TestId> tests() {
    return reasons.keySet();
  }

  /** Excuses a listed test that failed, unless by a wrong answer, and fails one that did not. */
  TestResult judge(TestResult result) {
    String reason = reasons.get(result.id());
    if (reason == null || result.detail().contains(WRONG_ANSWER)) {
      return result;
    }
    return result.outcome() == Outcome.FAILED
        ? new TestResult(result.id(), Outcome.EXCUSED, reason, result.cause())
        : stale(result.id(), "does not fail");
  }

  /** Returns a failure for each of a suite's listed tests that is not among all of its results. */
  List<TestResult> missingFrom(SparkSuite suite, List<TestResult> results) {
    return tests().stream()
        .filter(id -> id.suite().equals(suite.name()))
        .filter(id -> results.stream().noneMatch(result -> result.id().equals(id)))
        .map(id -> stale(id, "does not exist"))
        .toList();
  }

  private static TestResult stale(TestId id, String fault) {
    return new TestResult(
        id, Outcome.FAILED, "is excused, but " + fault + "; remove it from " + FILE);
  }
}
