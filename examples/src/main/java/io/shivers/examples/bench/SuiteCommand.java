package io.shivers.examples.bench;

import io.shivers.examples.SparkOptions;
import io.shivers.examples.UserError;
import io.shivers.examples.bench.data.Cache;
import io.shivers.examples.bench.engine.Engine;
import io.shivers.examples.bench.job.Job;
import io.shivers.examples.bench.report.Grids;
import io.shivers.examples.bench.report.Report;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import org.apache.spark.network.util.JavaUtils;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** What the four benchmark commands share: all but their jobs. */
abstract class SuiteCommand implements Callable<Integer> {
  @Spec private CommandSpec spec;
  @Mixin private JobOptions jobOptions;
  @Mixin private EngineOptions engineOptions;
  @Mixin private OutputOptions output;
  @Mixin private SparkOptions spark;

  @Option(names = "--scale", paramLabel = "S", description = "The size of the data (default: 1).")
  private double scale = 1;

  @Option(
      names = "--repeats",
      paramLabel = "N",
      description = "Timed runs after the warm-up (default: 3).")
  private int repeats = 3;

  @Option(
      names = "--heap",
      paramLabel = "SIZE",
      description = "Each engine's heap, unless the job spills (default: 3g, or what fits).")
  private @Nullable String heap;

  @Option(
      names = "--jvm-option",
      paramLabel = "OPTION",
      description = "For the engines' JVMs; {engine} stands for the name. May be repeated.")
  private List<String> jvmOptions = new ArrayList<>();

  @Option(
      names = "--cache",
      paramLabel = "DIR",
      description = "A Hadoop path for generated data (default: ~/.cache/spark-shivers).")
  private String cacheRoot = "file:" + Cache.localRoot();

  @Option(names = "--generate-only", description = "Fill the cache, and measure nothing.")
  private boolean generateOnly;

  abstract List<Job> jobs(Cache cache, Artifacts artifacts) throws Exception;

  /** What a reader must know to judge this benchmark's figures. */
  abstract List<String> notes();

  /** Spark settings of this benchmark's own. */
  Map<String, String> settings() {
    return Map.of();
  }

  @Override
  public final Integer call() throws Exception {
    if (!(scale > 0 && Double.isFinite(scale))) {
      throw new UserError("--scale is " + scale + "; use a number above 0, such as 0.1 or 10");
    }
    if (repeats < 1) {
      throw new UserError("--repeats is " + repeats + "; use 1 or more");
    }
    output.requireNewFiles();
    PrintWriter err = spec.commandLine().getErr();
    Artifacts artifacts = new Artifacts(err);
    Cache cache = new Cache(cacheRoot, scale);
    List<Job> jobs = jobOptions.choose(jobs(cache, artifacts));
    if (generateOnly) {
      Inputs.generate(jobs, method(1, 0), err);
      return ExitCode.OK;
    }

    List<Path> delta =
        jobs.stream().anyMatch(job -> job.is(Job.Trait.DELTA)) ? artifacts.deltaLake() : List.of();
    List<Engine> engines =
        engineOptions.engines(artifacts).stream()
            .map(engine -> delta.isEmpty() ? engine : engine.withDeltaLake(delta))
            .filter(engine -> jobs.stream().anyMatch(job -> engine.workFor(job).isPresent()))
            .toList();
    if (engines.isEmpty()) {
      throw new UserError("none of these engines can run these jobs; add stock or shivers");
    }
    int heaps = (int) engines.stream().filter(engine -> !engine.needsNoHeap()).count();
    long offHeap = engines.stream().mapToLong(Engine::offHeapMegabytes).sum();
    Method method = method(Math.max(1, heaps), offHeap);
    Benchmark benchmark = new Benchmark(jobs, engines, method, err);
    Report report =
        new Report(
            "bench " + spec.name() + " at scale " + cache.scaleText(),
            notes(engines),
            Setup.describe(
                method, engines, jobs.stream().anyMatch(job -> job.is(Job.Trait.SPILLS))),
            engines.stream().map(Engine::name).toList(),
            engines.stream().filter(Engine::isMetered).map(Engine::name).toList(),
            benchmark.results());
    if (heap == null && method.heapMegabytes() < Method.USUAL_HEAP_MEGABYTES) {
      err.printf("Each heap is %d MB, so that all the engines fit.%n", method.heapMegabytes());
    }
    benchmark.run(() -> output.save(report));
    return print(report, spec.commandLine().getOut(), err);
  }

  private Method method(int jvms, long offHeapMegabytes) {
    Map<String, String> settings = new HashMap<>(settings());
    settings.putAll(spark.settings());
    return new Method(repeats, heapMegabytes(jvms, offHeapMegabytes), settings, jvmOptions);
  }

  private long heapMegabytes(int jvms, long offHeapMegabytes) {
    if (heap == null) {
      return Method.fittedHeap(Method.machineMegabytes() - offHeapMegabytes, jvms);
    }
    long megabytes = heap.matches("\\d{1,9}[mMgG]") ? JavaUtils.byteStringAsMb(heap) : 0;
    if (megabytes < Method.SPILLING_HEAP_MEGABYTES) {
      throw new UserError("--heap is \"" + heap + "\"; use a size such as 4g, and at least 600m");
    }
    return megabytes;
  }

  private List<String> notes(List<Engine> engines) {
    List<String> notes = new ArrayList<>(notes());
    notes.add(
        engines.stream().anyMatch(Engine::isStock)
            ? "An engine is timed only if its answer agreed with stock Spark's."
            : "Stock Spark did not run, so no answer was compared with its own.");
    engines.stream().flatMap(engine -> engine.caveat().stream()).forEach(notes::add);
    return notes;
  }

  private static int print(Report report, PrintWriter out, PrintWriter err) {
    out.printf("%n%s%n%n%s%n", report.title(), Grids.jobs(report).toText());
    if (!report.summaries().isEmpty()) {
      out.println(Grids.summaries(report).toText());
    }
    out.println(Grids.legend(report));
    report.notes().forEach(out::println);
    out.flush();
    report.failures().forEach(failure -> err.println("error: " + failure));
    err.flush();
    return report.failures().isEmpty() ? ExitCode.OK : ExitCode.SOFTWARE;
  }
}
