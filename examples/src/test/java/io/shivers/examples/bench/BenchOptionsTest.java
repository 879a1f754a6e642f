package io.shivers.examples.bench;

import static io.shivers.examples.bench.Fixtures.CACHE;
import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.examples.Outcome;
import io.shivers.examples.bench.job.Job;
import io.shivers.examples.bench.job.Suites;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import picocli.CommandLine;

class BenchOptionsTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          --only=op-lung    | the jobs are op-long, op-late
          --engines=spark   | use stock, shivers, comet
          --variant=fast    | use NAME:KEY=VALUE
          --variant=stock:a=b | a name of your own
          --scale=0         | use a number above 0
          --scale=NaN       | use a number above 0
          --repeats=0       | use 1 or more
          --heap=lots       | use a size such as
          --heap=6          | use a size such as
          --report=a.json   | end --report in .html
          """)
  void aBadOptionGetsOneLineThatSaysWhatToDo(String option, String advice) {
    Outcome outcome = Outcome.of("bench", "sort", option);

    assertThat(outcome.status()).isNotZero();
    assertThat(outcome.err()).hasLineCount(1).contains(advice);
  }

  @Test
  void earlierFiguresAreNeverOverwritten(@TempDir Path folder) throws IOException {
    Path earlier = Files.writeString(folder.resolve("sort.json"), "earlier");

    Outcome outcome = Outcome.of("bench", "sort", "--report=" + folder.resolve("sort.html"));
    assertThat(outcome.err()).contains(earlier + " exists");
    assertThat(earlier).hasContent("earlier");
  }

  @Test
  void optInJobsRunOnlyWhenAskedFor() {
    assertThat(chosen()).hasSize(7 + 5 + 5 + 6 + 6 + 3 + 2 + 5 + 10);
    assertThat(chosen("--only=rdd-*")).containsExactly("rdd-long", "rdd-string", "rdd-terasort");
    assertThat(chosen("--only=rdd-*", "--all")).contains("rdd-long", "rdd-group");
    assertThat(chosen("--only=rdd-reduce*,op-url"))
        .containsExactly("op-url", "rdd-reduce-few", "rdd-reduce-many");
  }

  @Test
  void theHeapShrinksOnlyWhenTheEnginesWouldNotFit() {
    assertThat(Method.fittedHeap(24_000, 3)).isEqualTo(3_072);
    assertThat(Method.fittedHeap(8_000, 2)).isEqualTo(2_600);
  }

  @Test
  void aReportHidesSecretSettings() throws IOException {
    Map<String, String> settings = Map.of("spark.hadoop.fs.s3a.secret.key", "hush");

    assertThat(Setup.describe(new Method(1, 600, settings, List.of()), List.of(), true).toString())
        .contains("secret.key=***")
        .doesNotContain("hush");
  }

  private static List<String> chosen(String... args) {
    JobOptions options = CommandLine.populateCommand(new JobOptions(), args);
    return options.choose(Suites.sort(CACHE)).stream().map(Job::name).toList();
  }
}
