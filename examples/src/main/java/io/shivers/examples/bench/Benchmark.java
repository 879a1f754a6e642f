package io.shivers.examples.bench;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import io.shivers.examples.Progress;
import io.shivers.examples.bench.engine.Engine;
import io.shivers.examples.bench.job.Job;
import io.shivers.examples.bench.report.Grids;
import io.shivers.examples.bench.report.JobResult;
import java.io.PrintWriter;
import java.io.Serializable;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * Runs jobs on engines, in two heats: one in the usual heaps, and one in small heaps for the jobs
 * that spill.
 */
final class Benchmark {
  private final List<Job> jobs;
  private final List<Engine> engines;
  private final Method method;
  private final PrintWriter err;
  private final Map<String, JobResult> results = new LinkedHashMap<>();
  private final Map<String, Serializable> stockAnswers = new HashMap<>();

  /** Stock Spark comes first among the engines, if it is there. */
  Benchmark(List<Job> jobs, List<Engine> engines, Method method, PrintWriter err) {
    this.jobs = jobs;
    this.engines = engines;
    this.method = method;
    this.err = err;
    for (Job job : jobs) {
      results.put(job.name(), new JobResult(job.name(), job.group(), job.description()));
    }
  }

  /** A result for each job, empty until its turn has come. */
  List<JobResult> results() {
    return List.copyOf(results.values());
  }

  void run(Progress.Step afterEachJob) throws Exception {
    Inputs.generate(jobs, method, err);
    runHeat(false, afterEachJob);
    runHeat(true, afterEachJob);
  }

  private void runHeat(boolean spilling, Progress.Step afterEachJob) throws Exception {
    List<Job> course =
        jobs.stream()
            .filter(job -> job.is(Job.Trait.SPILLS) == spilling)
            .filter(job -> engines.stream().anyMatch(engine -> engine.workFor(job).isPresent()))
            .toList();
    try (Heat heat = new Heat(engines, method, spilling, stockAnswers, err)) {
      for (int i = 0; i < course.size(); i++) {
        Job job = course.get(i);
        JobResult result = requireNonNull(results.get(job.name()));
        String label = "[%d/%d] %s".formatted(i + 1, course.size(), job.name());
        Progress.run(err, label, () -> heat.run(job, result));
        err.println(label + ": " + times(job, result));
        err.flush();
        afterEachJob.run();
      }
    }
  }

  private String times(Job job, JobResult result) {
    return engines.stream()
        .filter(engine -> engine.workFor(job).isPresent())
        .map(Engine::name)
        .map(name -> name + " " + result.failures().getOrDefault(name, Grids.time(result, name)))
        .collect(joining(", "));
  }
}
