package io.shivers.examples.bench;

import static java.util.stream.Collectors.joining;

import io.shivers.examples.UserError;
import io.shivers.examples.bench.job.Job;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.apache.commons.io.FilenameUtils;
import picocli.CommandLine.Option;

/** The options that choose among a benchmark's jobs. */
final class JobOptions {
  @Option(
      names = "--only",
      split = ",",
      paramLabel = "JOB",
      description =
          "Run only these, as in op-long,rdd-*. A pattern takes opt-in jobs if it fits no others.")
  private List<String> patterns = new ArrayList<>();

  @Option(names = "--all", description = "Run the opt-in jobs too.")
  private boolean all;

  List<Job> choose(List<Job> jobs) {
    Set<String> chosen = new HashSet<>();
    for (String pattern : patterns.isEmpty() ? List.of("*") : patterns) {
      List<Job> matches =
          jobs.stream().filter(job -> FilenameUtils.wildcardMatch(job.name(), pattern)).toList();
      if (matches.isEmpty()) {
        String names = jobs.stream().map(Job::name).collect(joining(", "));
        throw new UserError("no job is called \"" + pattern + "\"; the jobs are " + names);
      }
      boolean optIn = all || matches.stream().allMatch(job -> job.is(Job.Trait.OPT_IN));
      matches.stream()
          .filter(job -> optIn || !job.is(Job.Trait.OPT_IN))
          .forEach(job -> chosen.add(job.name()));
    }
    return jobs.stream().filter(job -> chosen.contains(job.name())).toList();
  }
}
