package io.shivers.examples.bench;

import static java.util.Objects.requireNonNull;

import io.shivers.examples.UserError;
import io.shivers.examples.bench.data.Cache;
import io.shivers.examples.bench.engine.Engine;
import io.shivers.examples.bench.job.Suites;
import io.shivers.examples.bench.report.Figures;
import io.shivers.examples.bench.report.Grid;
import io.shivers.examples.bench.report.JobResult;
import io.shivers.examples.bench.report.Measurement;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;

/**
 * What {@code examples/run} does with no arguments: three sorts in a small heap, on both engines.
 */
public final class Demo {
  /** Enough to spill on either engine, and little enough to be done in about a minute. */
  private static final double SCALE = 0.2;

  /** Two reducers, so that each gets about 105 MB of rows and has 90 MB to sort them in. */
  private static final Map<String, String> SETTINGS = Map.of("spark.sql.shuffle.partitions", "2");

  private Demo() {}

  public static void run(PrintWriter out, PrintWriter err) throws Exception {
    run(
        new Cache("file:" + Cache.localRoot(), SCALE),
        new Method(1, Method.SPILLING_HEAP_MEGABYTES, SETTINGS, List.of()),
        out,
        err);
  }

  static void run(Cache cache, Method method, PrintWriter out, PrintWriter err) throws Exception {
    out.printf(
        "Sorting TPC-H lineitem and a table of sorted files (scale %s) in a %d MB heap, on stock Spark and on Shivers.%n",
        cache.scaleText(), Method.SPILLING_HEAP_MEGABYTES);
    out.flush();
    Benchmark benchmark =
        new Benchmark(
            Suites.demo(cache),
            List.of(Engine.stock(), Engine.shivers("shivers", Map.of())),
            method,
            err);
    benchmark.run(() -> requireNoFailure(benchmark.results()));

    out.printf("%n%s%n", table(benchmark.results()).toText());
    benchmark.results().forEach(job -> out.println(job.name() + ": " + job.description()));
    out.println("The results agree: both engines gave the same rows, in order.");
    out.println(
        "Shivers keeps the runs that it finds, builds others by radix sort, and merges them.");
    out.println(
        "No merge order can plan less than the bound nH; rows that are found in place cost nothing.");
    out.println("Each time is one run after a warm-up. For more, try: examples/run bench sort");
    out.flush();
  }

  private static void requireNoFailure(List<JobResult> jobs) {
    for (JobResult job : jobs) {
      job.failures()
          .forEach(
              (engine, why) -> {
                throw new UserError("the " + job.name() + " sort failed on " + engine + ": " + why);
              });
    }
  }

  private static Grid table(List<JobResult> jobs) {
    List<String> heading = new ArrayList<>(List.of(""));
    jobs.forEach(job -> heading.add(job.name()));
    return new Grid(
        List.of(
            heading,
            row("Stock Spark", jobs, (stock, ours) -> Figures.seconds(stock.seconds())),
            row("Shivers", jobs, (stock, ours) -> Figures.seconds(ours.seconds())),
            row("Speed-up", jobs, (stock, ours) -> Figures.ratio(stock.seconds() / ours.seconds())),
            row(
                "MB spilled by stock",
                jobs,
                (stock, ours) -> Figures.megabytes(stock.spillBytes())),
            row(
                "MB spilled by Shivers",
                jobs,
                (stock, ours) -> Figures.megabytes(ours.spillBytes())),
            row(
                "Natural runs found",
                jobs,
                (stock, ours) -> Figures.count(ours.shivers().naturalRuns())),
            row("Runs built", jobs, (stock, ours) -> Figures.count(ours.shivers().builtRuns())),
            row("Spills", jobs, (stock, ours) -> Figures.count(ours.shivers().spills())),
            row(
                "Merge cost, in records",
                jobs,
                (stock, ours) -> Figures.count(ours.shivers().mergeCost())),
            row(
                "The paper's bound nH",
                jobs,
                (stock, ours) -> Figures.count(ours.shivers().mergeBound()))));
  }

  private static List<String> row(
      String label, List<JobResult> jobs, BiFunction<Measurement, Measurement, String> cell) {
    List<String> row = new ArrayList<>(List.of(label));
    for (JobResult job : jobs) {
      row.add(cell.apply(runOf(job, JobResult.STOCK), runOf(job, "shivers")));
    }
    return row;
  }

  private static Measurement runOf(JobResult job, String engine) {
    return requireNonNull(job.timings().get(engine)).typical();
  }
}
