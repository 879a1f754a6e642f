package io.shivers.suites;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import io.shivers.suites.TestResult.Outcome;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;

class ExcusesTest {
  private static final String ENTRY = "ASuite: SPARK-1: sorts\n  looks for SortExec\n";
  private static final TestId LISTED = new TestId("ASuite", "SPARK-1:\n sorts ");

  private final Excuses excuses = Excuses.parse("# A comment\n\n" + ENTRY);

  @Test
  void everyExcuseIsForAListedSuite() throws IOException {
    List<String> suites = SparkSuite.ALL.stream().map(SparkSuite::name).toList();
    assertThat(Excuses.read().tests()).allSatisfy(id -> assertThat(id.suite()).isIn(suites));
  }

  @Test
  void onlyAListedFailureIsExcused() {
    assertThat(judge(LISTED, Outcome.FAILED, "0 did not equal 1")).isEqualTo(Outcome.EXCUSED);
    assertThat(judge(new TestId("BSuite", LISTED.name()), Outcome.FAILED, "0 did not equal 1"))
        .isEqualTo(Outcome.FAILED);
  }

  @Test
  void aWrongAnswerIsNeverExcused() {
    assertThat(judge(LISTED, Outcome.FAILED, "Results do not match for query"))
        .isEqualTo(Outcome.FAILED);
  }

  @Test
  void anExcusedTestThatDoesNotFailFailsTheRun() {
    assertThat(judge(LISTED, Outcome.PASSED, "")).isEqualTo(Outcome.FAILED);
    assertThat(judge(LISTED, Outcome.IGNORED, "")).isEqualTo(Outcome.FAILED);
  }

  @Test
  void anExcusedTestThatIsGoneFailsItsSuite() {
    assertThat(excuses.missingFrom(new SparkSuite("a.ASuite"), List.of()))
        .extracting(TestResult::outcome)
        .containsExactly(Outcome.FAILED);
    assertThat(excuses.missingFrom(new SparkSuite("b.BSuite"), List.of())).isEmpty();
  }

  @Test
  void anEntryNeedsExactlyOneReason() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Excuses.parse("ASuite: joins\n" + ENTRY))
        .withMessageContaining("no reason");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Excuses.parse(ENTRY + ENTRY))
        .withMessageContaining("twice");
  }

  private Outcome judge(TestId id, Outcome outcome, String detail) {
    return excuses.judge(new TestResult(id, outcome, detail)).outcome();
  }
}
