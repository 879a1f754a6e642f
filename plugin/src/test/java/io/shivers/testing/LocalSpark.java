package io.shivers.testing;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.external.task.SortMetric;
import io.shivers.spark.ShiversPlugin;
import io.shivers.spark.ShiversShuffleManager;
import io.shivers.spark.config.Feature;
import java.io.File;
import java.io.IOException;
import java.io.Serializable;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.commons.io.FileUtils;
import org.apache.spark.SparkConf;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.SparkSession;

/** A local Spark application with the plugin loaded, in which a leak of memory fails the task. */
public final class LocalSpark implements AutoCloseable {
  public static final String SWITCH = "spark.shuffle.sort.impl";
  public static final String KRYO = "spark.serializer=org.apache.spark.serializer.KryoSerializer";
  public static final String SPILL_AFTER = "spark.shuffle.spill.numElementsForceSpillThreshold=";

  /** Code to run in a task. */
  public interface TaskBody extends Serializable {
    void run(TaskContext task) throws Exception;
  }

  /** A result, and what the sorters counted while it was computed. */
  public record Measured<T>(
      T result, Map<SortMetric, Long> counts, Map<Feature, Long> rowsByFeature) {
    public long rows(Feature feature) {
      return rowsByFeature.get(feature);
    }

    public long rowsSorted() {
      return count(SortMetric.ROWS);
    }

    public long count(SortMetric metric) {
      return counts.get(metric);
    }
  }

  private final Path directory;
  private final SparkSession session;

  /** Starts an application with extra settings of the form key=value. */
  public LocalSpark(String... settings) {
    try {
      directory = Files.createTempDirectory("shivers-test");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    SparkConf conf =
        new SparkConf()
            .setMaster("local[2]")
            .setAppName("test")
            .set("spark.plugins", ShiversPlugin.class.getName())
            .set("spark.ui.enabled", "false")
            .set("spark.driver.host", "127.0.0.1")
            .set("spark.local.dir", directory.resolve("local").toString())
            .set("spark.sql.warehouse.dir", directory.resolve("warehouse").toString())
            .set("spark.sql.shuffle.partitions", "3")

            // One class loader for all sessions lets them share generated code.
            .set("spark.sql.artifact.isolation.enabled", "false")
            .set("spark.unsafe.exceptionOnMemoryLeak", "true");
    if (org.apache.spark.package$.MODULE$.SPARK_VERSION().startsWith("3.5")) {
      conf.set("spark.shuffle.manager", ShiversShuffleManager.class.getName());
    }
    for (String setting : settings) {
      String[] parts = setting.split("=", 2);
      conf.set(parts[0], parts[1]);
    }
    try {
      session = SparkSession.builder().config(conf).getOrCreate();
    } catch (RuntimeException e) {
      FileUtils.deleteQuietly(directory.toFile());
      throw e;
    }
  }

  /** Returns the settings for a pool of execution memory of about this size. */
  public static String[] withMemory(int megabytes, String... more) {
    return Stream.concat(
            Stream.of(
                "spark.testing.memory=" + ((long) megabytes << 20),
                "spark.testing.reservedMemory=0",
                "spark.memory.fraction=0.999"),
            Stream.of(more))
        .toArray(String[]::new);
  }

  public SparkSession session() {
    return session;
  }

  public JavaSparkContext context() {
    return JavaSparkContext.fromSparkContext(session.sparkContext());
  }

  /** Returns a scratch directory that is deleted with the application. */
  public Path directory() {
    return directory;
  }

  /** Runs code in one real task. */
  public void inTask(TaskBody body) {
    context().parallelize(List.of(0), 1).foreach(ignored -> body.run(TaskContext.get()));
  }

  /** Runs jobs with the plugin, checks that it sorted, and that it left no file behind. */
  public <T> Measured<T> onShivers(Supplier<T> jobs) {
    Measured<T> measured = measure(jobs);
    assertThat(measured.rowsSorted()).as("rows sorted by Shivers").isPositive();
    assertThat(temporaryFiles()).isEmpty();
    return measured;
  }

  /** Like {@link #onShivers}, but counts the rows and spills of SQL's sorts, not its exchanges. */
  public <T> Measured<T> onSqlSorts(Supplier<T> jobs) {
    return countingOnly(List.of("rows sorted"), "spills", jobs);
  }

  /** Like {@link #onShivers}, but counts the rows and spills of shuffles, not of SQL's sorts. */
  public <T> Measured<T> onShuffles(Supplier<T> jobs) {
    return countingOnly(List.of("shivers rows", "shivers exchanged rows"), "shivers spills", jobs);
  }

  private <T> Measured<T> countingOnly(List<String> names, String spills, Supplier<T> jobs) {
    AtomicReference<Measured<T>> run = new AtomicReference<>();
    TaskTotals totals = TaskTotals.of(this, () -> run.set(measure(jobs)));
    assertThat(temporaryFiles()).isEmpty();
    long rows = names.stream().mapToLong(totals::accumulated).sum();
    assertThat(rows).as("%s", names).isPositive();
    Map<SortMetric, Long> counts = new EnumMap<>(run.get().counts());
    counts.put(SortMetric.ROWS, rows);
    counts.put(SortMetric.SPILLS, totals.accumulated(spills));
    return new Measured<>(run.get().result(), counts, run.get().rowsByFeature());
  }

  /** Runs jobs with the plugin turned off, and checks that it sorted nothing. */
  public <T> T onStock(Supplier<T> jobs) {
    context().setLocalProperty(SWITCH, "spark");
    try {
      Measured<T> measured = measure(jobs);
      assertThat(measured.rowsByFeature().values()).as("rows seen by Shivers").containsOnly(0L);
      return measured.result();
    } finally {
      context().setLocalProperty(SWITCH, null);
    }
  }

  /** Runs jobs, and counts what the sorters did for those jobs alone. */
  public static <T> Measured<T> measure(Supplier<T> jobs) {
    try (Meter meter = new Meter()) {
      return meter.with(jobs.get());
    }
  }

  /** Lists the spills and other temporary blocks in Spark's local directory. */
  public List<Path> temporaryFiles() {
    return localFiles("temp_");
  }

  /** Lists the files in Spark's local directory whose names start with a prefix. */
  public List<Path> localFiles(String prefix) {
    // Unlike Files.walk, this tolerates files that Spark's cleaner deletes meanwhile.
    return list(directory.resolve("local").toFile())
        .filter(path -> path.getFileName().toString().startsWith(prefix))
        .toList();
  }

  private static Stream<Path> list(File file) {
    File[] children = file.listFiles();
    return children == null
        ? Stream.of(file.toPath())
        : Stream.of(children).flatMap(LocalSpark::list);
  }

  @Override
  public void close() {
    session.stop();
    SparkSession.clearActiveSession();
    SparkSession.clearDefaultSession();
    FileUtils.deleteQuietly(directory.toFile());
  }
}
