package io.shivers.examples.bench;

import static java.util.Objects.requireNonNull;

import io.shivers.examples.UserError;
import io.shivers.examples.bench.engine.Engine;
import io.shivers.examples.bench.engine.EngineFailure;
import io.shivers.examples.bench.engine.EngineJvm;
import io.shivers.examples.bench.engine.Meter;
import io.shivers.examples.bench.engine.Request;
import io.shivers.examples.bench.job.Job;
import io.shivers.examples.bench.job.Work;
import io.shivers.examples.bench.report.JobResult;
import io.shivers.examples.bench.report.Measurement;
import io.shivers.examples.bench.report.Timings;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Engines whose JVMs are alive together, and take turns at one job after another. */
final class Heat implements AutoCloseable {
  private final List<Engine> engines;
  private final Method method;
  private final boolean spilling;
  private final Map<String, Serializable> stockAnswers;
  private final PrintWriter err;
  private final Map<Engine, EngineJvm> jvms = new HashMap<>();
  private int rounds;

  /**
   * @param engines with stock Spark first, if it is among them
   * @param stockAnswers by job; stock Spark adds to them, and the others are held to them
   */
  Heat(
      List<Engine> engines,
      Method method,
      boolean spilling,
      Map<String, Serializable> stockAnswers,
      PrintWriter err) {
    this.engines = engines;
    this.method = method;
    this.spilling = spilling;
    this.stockAnswers = stockAnswers;
    this.err = err;
  }

  /** Warms each engine up with a checked run, then times those that were right. */
  void run(Job job, JobResult result) throws IOException, InterruptedException {
    Map<Engine, List<Measurement>> runs = new LinkedHashMap<>();
    for (Engine engine : engines) {
      if (engine.workFor(job).isPresent()) {
        try {
          check(engine, job);
          runs.put(engine, new ArrayList<>());
        } catch (EngineFailure failure) {
          fail(engine, failure, result);
        }
      }
    }
    for (int repeat = 0; repeat < method.repeats(); repeat++) {
      for (Engine engine : nextTurns(runs)) {
        try {
          requireNonNull(runs.get(engine)).add(time(engine, job));
        } catch (EngineFailure failure) {
          runs.remove(engine);
          fail(engine, failure, result);
        }
      }
    }
    runs.forEach((engine, all) -> result.timings().put(engine.name(), new Timings(all)));
  }

  /** Every other round runs backwards, so that a drift in the machine's speed favours no one. */
  private List<Engine> nextTurns(Map<Engine, ?> inTheRunning) {
    List<Engine> turns = new ArrayList<>(inTheRunning.keySet());
    if (rounds++ % 2 == 1) {
      Collections.reverse(turns);
    }
    return turns;
  }

  private void check(Engine engine, Job job) throws IOException, InterruptedException {
    Work work = engine.workFor(job).orElseThrow();
    Serializable answer =
        jvm(engine)
            .call(
                request(
                    job.name() + ", to warm up",
                    work,
                    spark -> {
                      work.prepare(spark);
                      return work.check(spark);
                    }));
    Serializable stock = stockAnswers.get(job.name());
    if (engine.isStock()) {
      stockAnswers.put(job.name(), answer);
    } else if (stock != null && !stock.equals(answer)) {
      Engine judge = engines.stream().filter(Engine::isStock).findFirst().orElse(engine);
      jvm(judge)
          .call(
              spark -> {
                work.compare(spark, stock, answer);
                return true;
              });
    }
  }

  private Measurement time(Engine engine, Job job) throws IOException, InterruptedException {
    Work work = engine.workFor(job).orElseThrow();
    Measurement run =
        jvm(engine).call(request(job.name(), work, spark -> Meter.measure(spark, work)));
    engine.requireItRan(job, run);
    return run;
  }

  /** One run, which the UI and the event log know by its description, and the tidying after it. */
  private static <T extends Serializable> Request<T> request(
      String description, Work work, Request<T> run) {
    return spark -> {
      spark.sparkContext().setJobDescription(description);
      try {
        return run.answer(spark);
      } finally {
        spark.sparkContext().setJobDescription(null);
        work.tidy(spark);
        Meter.settle(work.settlingTime());
      }
    };
  }

  /** A JVM that has run out of memory, say, is not fit to be timed: the next job gets a new one. */
  private void fail(Engine engine, EngineFailure failure, JobResult result) {
    result.failures().put(engine.name(), String.valueOf(failure.getMessage()));
    EngineJvm jvm = jvms.remove(engine);
    if (jvm != null) {
      jvm.close();
    }
  }

  private EngineJvm jvm(Engine engine) throws IOException, InterruptedException {
    EngineJvm jvm = jvms.get(engine);
    if (jvm == null) {
      List<String> options = method.jvmOptions(spilling || engine.needsNoHeap());
      jvm = new EngineJvm(engine, options, method.settings(spilling), err);
      jvms.put(engine, jvm);
      try {
        jvm.call(spark -> spark.version());
      } catch (EngineFailure failure) {
        throw new UserError("cannot start " + engine.name() + ": " + failure.getMessage());
      }
    }
    return jvm;
  }

  @Override
  public void close() {
    jvms.values().forEach(EngineJvm::close);
  }
}
