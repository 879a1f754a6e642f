package io.shivers.examples;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Path;
import java.util.Map;
import org.apache.spark.SparkConf;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CommandLineTest {
  private final StringWriter out = new StringWriter();
  private final StringWriter err = new StringWriter();

  @Test
  void everyCommandHasHelp() {
    for (String command : Main.commandLine().getSubcommands().keySet()) {
      assertThat(run(command, "--help")).isZero();
      assertThat(out.toString()).contains("Usage: examples/run " + command);
    }
    assertThat(err.toString()).isEmpty();
  }

  @Test
  void aMissingOptionIsOneLine() {
    assertThat(run("sort", "--input", "words.txt")).isEqualTo(2);
    assertThat(err.toString().lines()).singleElement().asString().contains("--output");
  }

  @Test
  void aWrongSettingStopsTheJobAndNamesTheValidValues(@TempDir Path folder) {
    // Settings are checked when Spark starts, and another test may have left it running.
    if (SparkSession.getDefaultSession().isDefined()) {
      SparkSession.getDefaultSession().get().stop();
    }
    Path output = folder.resolve("out");
    int status =
        run(
            "sessionize",
            "--output",
            output.toString(),
            "--conf",
            "spark.shuffle.sort.impl=shiver");
    assertThat(status).isEqualTo(1);
    assertThat(err.toString().lines().filter(line -> !line.startsWith("Starting Spark")))
        .singleElement()
        .asString()
        .contains("spark.shuffle.sort.impl", "\"shivers\"", "\"spark\"");
    assertThat(folder).isEmptyDirectory();
  }

  @Test
  void embeddedSparkListensOnLoopbackAndLoadsThePlugin() {
    SparkConf conf = SparkOptions.conf("test", Map.of(), Map.of());
    assertThat(conf.get("spark.driver.bindAddress")).isEqualTo("127.0.0.1");
    assertThat(conf.get("spark.plugins")).isEqualTo(Installation.PLUGIN_CLASS);
    assertThat(conf.contains("spark.jars")).isFalse();
  }

  @Test
  void aClusterGetsBothJarsAfterTheUsersOwn() {
    Map<String, String> user = Map.of("spark.master", "yarn", "spark.jars", "mine.jar");
    assertThat(SparkOptions.conf("test", Map.of(), user).get("spark.jars").split(","))
        .containsExactly(
            "mine.jar",
            Installation.examplesJar().toUri().toString(),
            Installation.pluginJar().orElseThrow().toUri().toString());
  }

  private int run(String... args) {
    return Main.commandLine()
        .setOut(new PrintWriter(out))
        .setErr(new PrintWriter(err))
        .execute(args);
  }
}
