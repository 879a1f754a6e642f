package io.shivers.examples;

import io.shivers.examples.advise.Advise;
import io.shivers.examples.bench.BenchCommand;
import io.shivers.examples.bench.Demo;
import io.shivers.examples.etl.Cluster;
import io.shivers.examples.etl.Latest;
import io.shivers.examples.etl.Rank;
import io.shivers.examples.etl.SecondarySort;
import io.shivers.examples.etl.Sessionize;
import io.shivers.examples.etl.Sort;
import io.shivers.examples.explain.Explain;
import java.util.concurrent.Callable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

/** The entry point of {@code examples/run}, and of the examples' jar under spark-submit. */
@Command(
    name = "examples/run",
    description = {
      "Example jobs and benchmarks for Spark Shivers, on embedded Spark or a cluster.",
      "With no command, a demo of about a minute."
    },
    subcommands = {
      Sort.class,
      Sessionize.class,
      Latest.class,
      Rank.class,
      Cluster.class,
      SecondarySort.class,
      Explain.class,
      Advise.class,
      Compare.class,
      BenchCommand.class,
    })
public final class Main implements Callable<Integer> {
  @Spec private CommandSpec spec;

  private Main() {}

  public static void main(String[] args) {
    Launcher.run(commandLine(), args);
  }

  /** The whole command line. Executing it leaves the JVM and the Spark session running. */
  public static CommandLine commandLine() {
    return Launcher.commandLine(new Main());
  }

  @Override
  public Integer call() throws Exception {
    Demo.run(spec.commandLine().getOut(), spec.commandLine().getErr());
    return ExitCode.OK;
  }
}
