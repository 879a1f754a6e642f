package io.shivers.examples.bench.report;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.OptionalDouble;
import java.util.function.ToLongFunction;
import java.util.stream.LongStream;

/** One row of a {@link Comparison}: a job, or several that count as one. */
public record Workload(String label, List<JobResult> jobs, Combined combined) {
  /** How several jobs give one ratio. */
  public enum Combined {
    GEOMETRIC_MEAN,
    RATIO_OF_TOTALS
  }

  /** A job under its own name. */
  public static Workload of(JobResult job) {
    return new Workload(job.name(), List.of(job), Combined.GEOMETRIC_MEAN);
  }

  /** Whether the engine has a time for every job. Its mean over fewer would not be comparable. */
  boolean isFinishedBy(String engine) {
    return jobs.stream().allMatch(job -> job.timings().containsKey(engine));
  }

  boolean isFailedBy(String engine) {
    return jobs.stream().anyMatch(job -> job.failures().containsKey(engine));
  }

  /** Stock Spark's time over the engine's, if both finished. */
  OptionalDouble ratio(String engine) {
    if (!isFinishedBy(JobResult.STOCK) || !isFinishedBy(engine)) {
      return OptionalDouble.empty();
    }
    if (combined == Combined.RATIO_OF_TOTALS) {
      return OptionalDouble.of(seconds(JobResult.STOCK) / seconds(engine));
    }
    double logs =
        jobs.stream()
            .mapToDouble(job -> Math.log(seconds(job, JobResult.STOCK) / seconds(job, engine)))
            .sum();
    return OptionalDouble.of(Math.exp(logs / jobs.size()));
  }

  /** The total time of an engine that finished. */
  double seconds(String engine) {
    return jobs.stream().mapToDouble(job -> seconds(job, engine)).sum();
  }

  private static double seconds(JobResult job, String engine) {
    return requireNonNull(job.timings().get(engine)).medianSeconds();
  }

  /** A figure from the typical run of each job, for an engine that finished. */
  LongStream each(String engine, ToLongFunction<Measurement> figure) {
    return jobs.stream()
        .map(job -> requireNonNull(job.timings().get(engine)).typical())
        .mapToLong(figure);
  }
}
