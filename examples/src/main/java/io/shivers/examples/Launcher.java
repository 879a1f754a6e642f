package io.shivers.examples;

import java.io.PrintWriter;
import java.util.List;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.apache.logging.log4j.Level;
import org.apache.logging.log4j.core.config.Configurator;
import org.apache.spark.SparkThrowable;
import org.apache.spark.sql.SparkSession;
import picocli.CommandLine;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ScopeType;
import picocli.CommandLine.UnmatchedArgumentException;

/** What every command shares: its common options, its errors, and how its JVM ends. */
final class Launcher {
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

  private Launcher() {}

  static CommandLine commandLine(Object root) {
    Launcher launcher = new Launcher();
    return new CommandLine(root)
        .addMixin("launcher", launcher)
        .setExpandAtFiles(false)
        .setCaseInsensitiveEnumValuesAllowed(true)
        .setParameterExceptionHandler((mistake, args) -> reportMisuse(mistake))
        .setExecutionExceptionHandler(
            (failure, command, parsed) -> launcher.reportFailure(failure, command.getErr()));
  }

  static void run(CommandLine commandLine, String[] args) {
    int status = commandLine.execute(args);
    if (SparkSession.getDefaultSession().isDefined()) {
      SparkSession.getDefaultSession().get().stop();
    }
    // YARN takes any call of System.exit in a submitted driver for a failure.
    if (status != ExitCode.OK || !Installation.isSubmitted()) {
      System.exit(status);
    }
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
    return cause.strip().lines().findFirst().orElse("")
        + (verbose ? "" : " (--verbose shows more)");
  }
}
