package io.shivers.examples.bench;

import io.shivers.examples.bench.data.Cache;
import io.shivers.examples.bench.job.Job;
import io.shivers.examples.bench.job.Suites;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** {@code examples/run bench}: four benchmarks, and a report on their saved figures. */
@Command(
    name = "bench",
    description = "Measure Shivers against stock Spark, each in a JVM of its own.",
    subcommands = {
      BenchCommand.Sort.class,
      BenchCommand.TeraSort.class,
      BenchCommand.Tpch.class,
      BenchCommand.Tpcds.class,
      ReportCommand.class
    })
public final class BenchCommand {
  private BenchCommand() {}

  @Command(name = "sort", description = "SQL and RDD sorts, in memory and spilling.")
  static final class Sort extends SuiteCommand {
    @Override
    List<Job> jobs(Cache cache, Artifacts artifacts) {
      return Suites.sort(cache);
    }

    @Override
    List<String> notes() {
      return List.of();
    }
  }

  @Command(name = "terasort", description = "Sort files of 100-byte records; scale 1 is 1 GB.")
  static final class TeraSort extends SuiteCommand {
    @Override
    List<Job> jobs(Cache cache, Artifacts artifacts) {
      return Suites.terasort(cache);
    }

    @Override
    List<String> notes() {
      return List.of("The output is read back, for its order and for the input's checksum.");
    }
  }

  private abstract static class Tpc extends SuiteCommand {
    @Option(
        names = "--no-broadcast",
        description = "Turn broadcast joins off, so that joins sort as they do on large tables.")
    private boolean noBroadcast;

    @Override
    Map<String, String> settings() {
      return noBroadcast ? Map.of("spark.sql.autoBroadcastJoinThreshold", "-1") : Map.of();
    }

    @Override
    List<String> notes() {
      return List.of(
          "Derived from TPC's workloads. These are not audited results, and cannot be compared"
              + " with published ones.",
          noBroadcast ? "Broadcast joins are off." : "Joins are planned as Spark does by default.");
    }
  }

  @Command(name = "tpch", description = "The 22 queries of TPC-H.")
  static final class Tpch extends Tpc {
    @Override
    List<Job> jobs(Cache cache, Artifacts artifacts) throws Exception {
      return Suites.tpch(cache, artifacts.sparkSqlTests());
    }
  }

  @Command(name = "tpcds", description = "The 103 query texts of TPC-DS.")
  static final class Tpcds extends Tpc {
    @Override
    List<Job> jobs(Cache cache, Artifacts artifacts) throws Exception {
      return Suites.tpcds(cache, artifacts.sparkSqlTests());
    }
  }
}
