package io.shivers.examples.etl;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.examples.Main;
import io.shivers.examples.SparkOptions;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.Stream;
import org.apache.spark.scheduler.SparkListener;
import org.apache.spark.scheduler.SparkListenerEvent;
import org.apache.spark.scheduler.SparkListenerStageCompleted;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.execution.ui.SparkListenerSQLAdaptiveExecutionUpdate;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;

/** Runs commands as a user types them, in this JVM, on one Spark session for each test class. */
abstract class JobTestBase {
  static SparkSession spark;

  private static final Queue<String> PLANS = new ConcurrentLinkedQueue<>();
  private static final Queue<String> ACCUMULATORS = new ConcurrentLinkedQueue<>();

  /** Its name is one that Hadoop would take for a glob and a list. */
  Path folder;

  Path output;

  record Result(int status, String out, String err) {}

  @BeforeAll
  static void startSpark() {
    Map<String, String> settings =
        Map.of(
            "spark.master", "local[2]",
            "spark.sql.shuffle.partitions", "3",
            "spark.sql.adaptive.coalescePartitions.enabled", "false");
    spark =
        SparkSession.builder().config(SparkOptions.conf("test", Map.of(), settings)).getOrCreate();
    spark.sparkContext().addSparkListener(new Witness());
  }

  @AfterAll
  static void stopSpark() {
    spark.stop();
  }

  @BeforeEach
  void makeFolder(@TempDir Path temporary) throws IOException {
    folder = Files.createDirectory(temporary.resolve("my data [1,2]"));
    output = folder.resolve("out");
  }

  /** Runs a command with {@link #output} as its output. */
  Result run(Object... args) throws Exception {
    spark.sparkContext().listenerBus().waitUntilEmpty();
    PLANS.clear();
    ACCUMULATORS.clear();
    StringWriter out = new StringWriter();
    StringWriter err = new StringWriter();
    int status =
        Main.commandLine()
            .setOut(new PrintWriter(out))
            .setErr(new PrintWriter(err))
            .execute(
                Stream.concat(Stream.of(args), Stream.of("--output", output))
                    .map(Object::toString)
                    .toArray(String[]::new));
    spark.sparkContext().listenerBus().waitUntilEmpty();
    return new Result(status, out.toString(), err.toString());
  }

  Result succeed(Object... args) throws Exception {
    Result result = run(args);
    assertThat(result.status()).as(result.err()).isZero();
    return result;
  }

  /** The error line of a command that must fail and leave no output. */
  String fail(Object... args) throws Exception {
    Result result = run(args);
    assertThat(result.status()).isNotZero();
    assertThat(output).doesNotExist();
    List<String> lines = result.err().lines().filter(line -> !line.contains(" ...")).toList();
    assertThat(lines).singleElement().asString().startsWith("error: ");
    return lines.get(0);
  }

  static void assertSqlSortedByShivers() {
    assertThat(PLANS).anyMatch(plan -> plan.contains("ShiversSort"));
  }

  static void assertShuffledByShivers() {
    assertThat(ACCUMULATORS).anyMatch(name -> name.startsWith("shivers"));
  }

  Path write(String name, CharSequence contents) throws IOException {
    return Files.writeString(folder.resolve(name), contents);
  }

  static List<Path> parts(Path directory) throws IOException {
    try (Stream<Path> files = Files.walk(directory)) {
      return files
          .filter(file -> file.getFileName().toString().startsWith("part-"))
          .filter(file -> !directory.relativize(file).startsWith("_sample"))
          .sorted()
          .toList();
    }
  }

  static Dataset<Row> parquet(Path path) {
    return spark.read().option("__globPaths__", false).parquet(path.toString());
  }

  /** Each row with commas between its values. */
  static List<String> lines(Dataset<Row> table) {
    return table.collectAsList().stream().map(row -> row.mkString(",")).toList();
  }

  private static final class Witness extends SparkListener {
    @Override
    public void onOtherEvent(SparkListenerEvent event) {
      if (event instanceof SparkListenerSQLAdaptiveExecutionUpdate update) {
        PLANS.add(update.physicalPlanDescription());
      }
    }

    @Override
    public void onStageCompleted(SparkListenerStageCompleted stage) {
      stage
          .stageInfo()
          .accumulables()
          .values()
          .foreach(value -> ACCUMULATORS.add(value.name().getOrElse(() -> "")));
    }
  }
}
