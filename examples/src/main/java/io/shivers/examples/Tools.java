package io.shivers.examples;

import io.shivers.examples.advise.Advise;
import io.shivers.examples.etl.Sort;
import picocli.CommandLine.Command;

/** The entry point of the wheel's {@code spark-shivers} command, which runs on any Spark line. */
@Command(
    name = "spark-shivers",
    description = "Try Spark Shivers on your own logs, queries and files.",
    footer = "  jar      Print the path of the plugin's jar for the installed Spark.",
    subcommands = {Advise.class, Compare.class, Sort.class})
public final class Tools {
  private Tools() {}

  public static void main(String[] args) {
    Launcher.run(Launcher.commandLine(new Tools()), args);
  }
}
