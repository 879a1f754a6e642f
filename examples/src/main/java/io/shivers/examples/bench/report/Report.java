package io.shivers.examples.bench.report;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/**
 * A benchmark's figures so far, and how they were taken.
 *
 * @param notes what a reader must know to judge the figures
 * @param setup the machine and the settings
 * @param metered the engines whose spills and memory Spark's task metrics cover
 */
public record Report(
    String title,
    List<String> notes,
    Map<String, String> setup,
    List<String> engines,
    List<String> metered,
    List<JobResult> jobs) {

  /** An engine against stock Spark, over the jobs of a group that both of them finished. */
  public record Summary(
      String group,
      String engine,
      int jobs,
      double geometricMean,
      double lowest,
      double stockSeconds,
      double seconds) {}

  @JsonProperty
  public List<Summary> summaries() {
    List<Summary> summaries = new ArrayList<>();
    for (String group : jobs.stream().map(JobResult::group).distinct().toList()) {
      for (String engine : engines) {
        List<JobResult> both =
            jobs.stream()
                .filter(job -> job.group().equals(group) && job.ratios().containsKey(engine))
                .toList();
        if (both.size() > 1) {
          summaries.add(summarize(group, engine, both));
        }
      }
    }
    return summaries;
  }

  private static Summary summarize(String group, String engine, List<JobResult> jobs) {
    double logs = 0;
    double lowest = Double.POSITIVE_INFINITY;
    double stockTotal = 0;
    double total = 0;
    for (JobResult job : jobs) {
      double stock = requireNonNull(job.timings().get(JobResult.STOCK)).medianSeconds();
      double own = requireNonNull(job.timings().get(engine)).medianSeconds();
      logs += Math.log(stock / own);
      lowest = Math.min(lowest, stock / own);
      stockTotal += stock;
      total += own;
    }
    return new Summary(
        group, engine, jobs.size(), Math.exp(logs / jobs.size()), lowest, stockTotal, total);
  }

  /** The engines whose shuffles have a size: the metered ones, and any other that wrote one. */
  List<String> shuffling() {
    return engines.stream().filter(engine -> metered.contains(engine) || shuffled(engine)).toList();
  }

  private boolean shuffled(String engine) {
    return jobs.stream()
        .map(job -> job.timings().get(engine))
        .anyMatch(runs -> runs != null && runs.typical().shuffleBytes() > 0);
  }

  /** One line for each engine that failed a job. */
  public List<String> failures() {
    List<String> lines = new ArrayList<>();
    for (JobResult job : jobs) {
      job.failures().forEach((engine, why) -> lines.add(job.name() + " on " + engine + ": " + why));
    }
    return lines;
  }

  public String toJson() throws JsonProcessingException {
    return new ObjectMapper().writerWithDefaultPrettyPrinter().writeValueAsString(this) + "\n";
  }
}
