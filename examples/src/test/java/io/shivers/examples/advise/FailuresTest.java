package io.shivers.examples.advise;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.examples.Installation;
import io.shivers.examples.Outcome;
import io.shivers.examples.SparkOptions;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.function.MapFunction;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Encoders;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import scala.Tuple2;

/** Lets stock Spark really fail, and checks which of its failures are said to be cured. */
@DisabledOnOs(OS.WINDOWS)
@Tag("slow")
class FailuresTest {
  private static final int ROWS = 20_000;

  @Test
  void namesOnlyTheFailuresOfSortersThatThePluginReplaces(@TempDir Path logs) throws Exception {
    List<String> command =
        new ArrayList<>(List.of("sh", "-c", "ulimit -n 700 && exec \"$@\"", "sh"));
    command.addAll(Installation.javaCommand(Installation.stockClassPath()));
    command.addAll(
        List.of(
            "-XX:TieredStopAtLevel=1", "-Xmx2g", FailuresTest.class.getName(), logs.toString()));
    Process jvm = new ProcessBuilder(command).redirectErrorStream(true).start();
    String output = new String(jvm.getInputStream().readAllBytes(), UTF_8);
    assertThat(jvm.waitFor()).as(output).isZero();
    assertThat(output.lines().filter(line -> line.startsWith("failed: "))).hasSize(3);

    String advice = Outcome.of("advise", "--event-log", logs.toString()).out();
    assertThat(advice)
        .startsWith("1 application without the plugin, 1 with failures that it cures")
        .doesNotContain("Would not gain");
    assertThat(advice.lines().filter(line -> line.contains("ran out of")))
        .singleElement()
        .asString()
        .contains("In SQL 1", "1 task ran out of open files in a SQL sort");
  }

  public static void main(String[] arguments) throws IOException {
    Map<String, String> settings =
        Map.of(
            "spark.master", "local",
            "spark.eventLog.enabled", "true",
            "spark.eventLog.dir", arguments[0],
            "spark.shuffle.spill.numElementsForceSpillThreshold", "10",
            "spark.unsafe.sorter.spill.read.ahead.enabled", "false");
    try (SparkSession spark =
        SparkSession.builder()
            .config(SparkOptions.conf("failing", Map.of(), settings))
            .getOrCreate()) {
      Dataset<Long> ids = spark.range(0, ROWS, 1, 1);
      MapFunction<Long, Long> leak =
          id -> {
            throw new IOException("Too many open files");
          };
      // The user's own code fails, with the sorter on its stack.
      fail(() -> ids.map(leak, Encoders.LONG()).sortWithinPartitions("value").collect());
      fail(() -> ids.sortWithinPartitions(ids.col("id").desc()).collect());
      JavaPairRDD<Object, Object> pairs =
          spark
              .sparkContext()
              .range(0, ROWS, 1, 1)
              .toJavaRDD()
              .mapToPair(id -> new Tuple2<>(id, id));
      fail(() -> pairs.join(pairs).count());
    }
  }

  private static void fail(Callable<?> job) {
    try {
      job.call();
    } catch (Exception failure) {
      System.out.println("failed: " + failure.getClass());
    }
  }
}
