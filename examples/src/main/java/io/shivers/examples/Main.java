package io.shivers.examples;

import io.shivers.examples.advise.Advise;
import io.shivers.examples.bench.BenchCommand;
import io.shivers.examples.bench.Demo;
import io.shivers.examples.etl.Cluster;
import io.shivers.examples.etl.Latest;
import io.shivers.examples.etl.SecondarySort;
import io.shivers.examples.etl.Sessionize;
import io.shivers.examples.etl.Sort;
import io.shivers.examples.explain.Explain;
import java.io.PrintWriter;
import java.util.List;
import java.util.concurrent.Callable;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.apache.logging.log4j.Level;
import org.apache.logging.log4j.core.config.Configurator;
import org.apache.spark.SparkThrowable;
import org.apache.spark.sql.SparkSession;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ScopeType;
import picocli.CommandLine.Spec;
import picocli.CommandLine.UnmatchedArgumentException;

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
      Cluster.class,
      SecondarySort.class,
      Explain.class,
      Advise.class,
      BenchCommand.class,
    })
public final class Main implements Callable<Integer> {
  @Spec private CommandSpec spec;

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      scope = ScopeType.INHERIT,
      description = "Show this help.")
  boolean help;

  private boolean verbose;

  @Option(
      names = "--verbose",
      scope = ScopeType.INHERIT,
      description = "Show Spark's log, and the stack trace of a failure.")
  void setVerbose(boolean verbose) {
    this.verbose = verbose;
    if (verbose) {
      Configurator.setRootLevel(Level.INFO);
    }
  }

  private Main() {}

  public static void main(String[] args) {
    int status = commandLine().execute(args);
    if (SparkSession.getDefaultSession().isDefined()) {
      SparkSession.getDefaultSession().get().stop();
    }
    // YARN takes any call of System.exit in a submitted driver for a failure.
    if (status != ExitCode.OK || !Installation.isSubmitted()) {
      System.exit(status);
    }
  }

  /** The whole command line. Executing it leaves the JVM and the Spark session running. */
  public static CommandLine commandLine() {
    Main main = new Main();
    return new CommandLine(main)
        .setExpandAtFiles(false)
        .setCaseInsensitiveEnumValuesAllowed(true)
        .setParameterExceptionHandler((mistake, args) -> reportMisuse(mistake))
        .setExecutionExceptionHandler(
            (failure, command, parsed) -> main.reportFailure(failure, command.getErr()));
  }

  @Override
  public Integer call() throws Exception {
    Demo.run(spec.commandLine().getOut(), spec.commandLine().getErr());
    return ExitCode.OK;
  }

  private static int reportMisuse(ParameterException mistake) {
    CommandLine command = mistake.getCommandLine();
    String name = command.getCommandSpec().qualifiedName();
    command.getErr().printf("error: %s; see %s --help%n", mistake.getMessage(), name);
    UnmatchedArgumentException.printSuggestions(mistake, command.getErr());
    command.getErr().flush();
    return ExitCode.USAGE;
  }

  private int reportFailure(Exception failure, PrintWriter err) {
    if (verbose) {
      failure.printStackTrace(err);
    }
    err.println("error: " + explain(failure));
    err.flush();
    return ExitCode.SOFTWARE;
  }

  /** Spark wraps a failure several times over; the innermost message is the one that helps. */
  private String explain(Exception failure) {
    UserError mistake = ExceptionUtils.throwableOfType(failure, UserError.class);
    if (mistake != null) {
      return String.valueOf(mistake.getMessage());
    }
    List<Throwable> chain = ExceptionUtils.getThrowableList(failure);
    Throwable root = chain.get(chain.size() - 1);
    // Spark's own errors start with a code, which says more than their class does.
    String cause =
        root instanceof SparkThrowable
            ? String.valueOf(root.getMessage())
            : ExceptionUtils.getMessage(root);
    return cause.lines().findFirst().orElse("") + (verbose ? "" : " (--verbose shows more)");
  }
}
