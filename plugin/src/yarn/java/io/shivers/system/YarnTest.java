package io.shivers.system;

import static java.util.stream.Collectors.toMap;
import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.spark.ShiversPlugin;
import io.shivers.spark.ShiversShuffleManager;
import io.shivers.testing.LocalSpark;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Submits an application to YARN, with the plugin delivered as docs/install.md says. */
@Tag("yarn")
class YarnTest {
  private static final int ROWS = 20_000;
  private static final String JAVA_HOME = System.getProperty("java.home");
  private static final String QUICK_START = "-XX:TieredStopAtLevel=1";

  @TempDir static Path scratch;
  private static MiniHadoop hadoop;
  private static Path libraries;
  private static Path plugin;
  private static Path application;

  @BeforeAll
  @Timeout(300)
  static void prepare() throws Exception {
    libraries = Deployment.installSpark();
    plugin = Deployment.jar(ShiversPlugin.class, scratch);
    application = Deployment.jar(YarnApplication.class, scratch);
    hadoop = new MiniHadoop(scratch.resolve("hadoop"));
    try (LocalSpark stock = new LocalSpark("spark.plugins=", "spark.shuffle.manager=sort")) {
      SortJob.SQL_EXCHANGE.lines(stock.session(), ROWS, 4).saveAsTextFile(hadoop.url("input"));
      YarnApplication.sortInSql(stock.session(), hadoop.url("input"), hadoop.url("stock"));
      YarnApplication.sortAsRdd(stock.session(), hadoop.url("input"), hadoop.url("stock"));
    }
  }

  @AfterAll
  static void stop() {
    if (hadoop != null) {
      hadoop.close();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"client", "cluster"})
  void sortsFilesOfHdfsAsStockSparkDoes(String mode) throws Exception {
    List<String> arguments = new ArrayList<>(List.of("--master", "yarn", "--deploy-mode", mode));
    arguments.addAll(List.of("--jars", plugin.toString()));
    pluginSettings(mode).forEach(setting -> arguments.addAll(List.of("--conf", setting)));
    clusterSettings().forEach(setting -> arguments.addAll(List.of("--conf", setting)));
    arguments.addAll(List.of("--class", YarnApplication.class.getName(), application.toString()));
    arguments.addAll(List.of(hadoop.url("input"), hadoop.url(mode)));
    submit(arguments);

    for (String job : List.of("/sql", "/rdd")) {
      assertThat(hadoop.lines(mode + job))
          .as(job)
          .hasSize(ROWS)
          .isEqualTo(hadoop.lines("stock" + job));
    }
    Map<String, String> report =
        hadoop.lines(mode + "/report").stream()
            .map(line -> line.split("=", 2))
            .collect(toMap(pair -> pair[0], pair -> pair[1]));
    assertThat(report)
        .containsEntry("master", "yarn " + mode)
        .containsEntry("sql rows sorted", String.valueOf(ROWS))
        .doesNotContainKeys("sql failed tasks", "rdd failed tasks");
    for (String count :
        List.of("sql spills", "sql remote bytes", "rdd shivers spills", "rdd remote bytes")) {
      assertThat(Long.parseLong(report.getOrDefault(count, "0"))).as(count).isPositive();
    }
    assertThat(Path.of(report.get("jar")))
        .as("where an executor found the plugin")
        .startsWithRaw(Path.of(hadoop.containerFiles()).toRealPath());
  }

  /** Returns what a user sets, besides --jars. */
  private static List<String> pluginSettings(String mode) {
    List<String> settings = new ArrayList<>();
    settings.add("spark.plugins=" + ShiversPlugin.class.getName());
    if (org.apache.spark.package$.MODULE$.SPARK_VERSION().startsWith("3.5")) {
      settings.add("spark.shuffle.manager=" + ShiversShuffleManager.class.getName());
      settings.add("spark.executor.extraClassPath=" + plugin.getFileName());
      if (mode.equals("cluster")) {
        settings.add("spark.driver.extraClassPath=" + plugin.getFileName());
      }
    }
    return settings;
  }

  /** Returns the settings for two small executors that spill, and fetch from each other. */
  private static List<String> clusterSettings() {
    return List.of(
        "spark.yarn.jars=local:" + libraries + "/*",
        "spark.yarn.maxAppAttempts=1",
        "spark.yarn.appMasterEnv.JAVA_HOME=" + JAVA_HOME,
        "spark.yarn.appMasterEnv.SPARK_LOCAL_IP=127.0.0.1",
        "spark.executorEnv.JAVA_HOME=" + JAVA_HOME,
        "spark.executorEnv.SPARK_LOCAL_IP=127.0.0.1",
        "spark.yarn.am.extraJavaOptions=" + QUICK_START,
        "spark.driver.extraJavaOptions=" + QUICK_START,
        "spark.executor.extraJavaOptions=" + QUICK_START,
        "spark.driver.memory=600m",
        "spark.executor.memory=600m",
        "spark.executor.instances=2",
        "spark.scheduler.minRegisteredResourcesRatio=1",
        "spark.scheduler.maxRegisteredResourcesWaitingTime=120s",
        "spark.ui.enabled=false",
        "spark.shuffle.readHostLocalDisk=false",
        "spark.sql.shuffle.partitions=3",
        "spark.sql.adaptive.coalescePartitions.enabled=false",
        "spark.unsafe.exceptionOnMemoryLeak=true",
        LocalSpark.KRYO,
        LocalSpark.SPILL_AFTER + 1500);
  }

  /** Maven has no spark-submit script. Like it, this runs the command that the launcher prints. */
  private static void submit(List<String> arguments) throws Exception {
    List<String> launcher =
        new ArrayList<>(
            List.of(
                JAVA_HOME + "/bin/java",
                "-cp",
                libraries + "/*",
                "org.apache.spark.launcher.Main",
                "org.apache.spark.deploy.SparkSubmit"));
    launcher.addAll(arguments);
    String printed = run(launcher);
    run(List.of(printed.substring(printed.indexOf(JAVA_HOME)).split("\0")));
  }

  /** Returns what a command printed, after checking that it succeeded. */
  private static String run(List<String> command) throws IOException, InterruptedException {
    Path log = Files.createTempFile(scratch, "submit", ".log");
    ProcessBuilder builder =
        new ProcessBuilder(command)
            .directory(scratch.toFile())
            .redirectErrorStream(true)
            .redirectOutput(log.toFile());
    builder.environment().put("JAVA_HOME", JAVA_HOME);
    builder.environment().put("HADOOP_CONF_DIR", hadoop.settings().toString());
    builder.environment().put("SPARK_SUBMIT_OPTS", QUICK_START);
    Process process = builder.start();
    try {
      if (!process.waitFor(4, TimeUnit.MINUTES) || process.exitValue() != 0) {
        throw new AssertionError(
            "The submission failed or hung:\n" + Files.readString(log) + hadoop.containerLogs());
      }
      return Files.readString(log);
    } finally {
      process.destroyForcibly();
    }
  }
}
