package io.shivers.examples.bench.report;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonMappingException;
import com.fasterxml.jackson.databind.MapperFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.json.JsonMapper;
import java.io.IOException;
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

  /**
   * Reads what {@link #toJson} wrote, in this release or an earlier one.
   *
   * @throws JsonProcessingException if it is anything else
   */
  public static Report fromJson(byte[] json) throws IOException {
    // The ratios, medians and summaries are computed again from the runs.
    Report report =
        JsonMapper.builder()
            .disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES)
            .disable(MapperFeature.USE_GETTERS_AS_SETTERS)
            .enable(DeserializationFeature.FAIL_ON_NULL_CREATOR_PROPERTIES)
            .build()
            .readValue(json, Report.class);
    if (report == null) {
      throw new JsonMappingException(null, "null is not a report");
    }
    return report;
  }

  public String toJson() throws JsonProcessingException {
    return new ObjectMapper().writerWithDefaultPrettyPrinter().writeValueAsString(this) + "\n";
  }
}
