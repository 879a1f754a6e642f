package io.shivers.examples.bench.engine;

import io.shivers.examples.Installation;
import io.shivers.examples.UserError;
import io.shivers.examples.bench.job.Job;
import io.shivers.examples.bench.job.Work;
import io.shivers.examples.bench.report.Measurement;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.spark.network.util.JavaUtils;

/**
 * One contestant: stock Spark, plus some jars and settings.
 *
 * @param jars what it adds to stock Spark's class path
 */
public record Engine(String name, Kind kind, List<Path> jars, Map<String, String> settings) {
  /** An allowance for DuckDB's sorts at scale 1, and for the JVM around it. */
  private static final long DUCKDB_MEGABYTES = 3500;

  /** What an engine is, whatever its name and settings. */
  public enum Kind {
    STOCK,
    SHIVERS,
    COMET,
    NO_SORT,
    DUCKDB
  }

  public static Engine stock() {
    return new Engine("stock", Kind.STOCK, List.of(), Map.of());
  }

  public static Engine noSort() {
    return new Engine("no-sort", Kind.NO_SORT, List.of(), Map.of());
  }

  public static Engine shivers(String name, Map<String, String> extraSettings) {
    Path jar =
        Installation.pluginJar()
            .orElseThrow(
                () -> new UserError("the plugin is not on the class path; add its jar to --jars"));
    Map<String, String> settings = new HashMap<>(extraSettings);
    settings.put("spark.plugins", Installation.PLUGIN_CLASS);
    return new Engine(name, Kind.SHIVERS, List.of(jar), settings);
  }

  /** Comet as its guide sets it up, with memory off the heap on top of what the others get. */
  public static Engine comet(Path jar) {
    return new Engine(
        "comet",
        Kind.COMET,
        List.of(jar),
        Map.of(
            "spark.plugins", "org.apache.spark.CometPlugin",
            "spark.shuffle.manager",
                "org.apache.spark.sql.comet.execution.shuffle.CometShuffleManager",
            "spark.memory.offHeap.enabled", "true",
            "spark.memory.offHeap.size", "3g"));
  }

  public static Engine duckDb(Path jar) {
    return new Engine("duckdb", Kind.DUCKDB, List.of(jar), Map.of());
  }

  /** This engine with Delta Lake, if it is one that runs Delta's jobs. */
  public Engine withDeltaLake(List<Path> deltaJars) {
    if (kind != Kind.STOCK && kind != Kind.SHIVERS) {
      return this;
    }
    Map<String, String> all = new HashMap<>(settings);
    all.put("spark.sql.extensions", "io.delta.sql.DeltaSparkSessionExtension");
    all.put("spark.sql.catalog.spark_catalog", "org.apache.spark.sql.delta.catalog.DeltaCatalog");
    return new Engine(name, kind, Stream.concat(jars.stream(), deltaJars.stream()).toList(), all);
  }

  public boolean isStock() {
    return kind == Kind.STOCK;
  }

  /** Whether this engine works outside the heap, and so makes do with a small one. */
  public boolean needsNoHeap() {
    return kind == Kind.DUCKDB;
  }

  /** The memory that this engine is given, or is expected to take, besides its heap. */
  public long offHeapMegabytes() {
    return kind == Kind.DUCKDB
        ? DUCKDB_MEGABYTES
        : JavaUtils.byteStringAsMb(settings.getOrDefault("spark.memory.offHeap.size", "0"));
  }

  /** Whether Spark's task metrics cover this engine's spills and memory. */
  public boolean isMetered() {
    return kind == Kind.STOCK || kind == Kind.SHIVERS;
  }

  /** How this engine's figures differ in kind from stock Spark's. */
  public Optional<String> caveat() {
    return switch (kind) {
      case STOCK, SHIVERS -> Optional.empty();
      case COMET ->
          Optional.of(
              "Comet also replaces the scan, and has 3 GB more, off the heap, so it never spills here.");
      case DUCKDB -> Optional.of("DuckDB sorts globally, where SORT BY sorts each partition.");
      case NO_SORT -> Optional.of("no-sort is stock Spark's job without its sort: the limit.");
    };
  }

  /** This engine's form of a job, if it has one. */
  public Optional<Work> workFor(Job job) {
    return switch (kind) {
      case STOCK, SHIVERS -> Optional.of(job.work());
      // Comet leaves RDDs alone.
      case COMET -> Optional.of(job.work()).filter(work -> job.is(Job.Trait.SQL));
      case NO_SORT -> Optional.ofNullable(job.withoutSort());
      case DUCKDB -> Optional.ofNullable(job.onDuckDb());
    };
  }

  /** Refuses a figure that came from some other engine than the one that it is to be listed for. */
  public void requireItRan(Job job, Measurement run) {
    boolean sawRows = run.shivers().rows() > 0;
    if (kind == Kind.SHIVERS && job.is(Job.Trait.SORTS) && !sawRows) {
      throw new EngineFailure("the plugin sorted no rows; is it switched off?");
    }
    if (kind == Kind.SHIVERS && !run.shuffleManager().startsWith("io.shivers.")) {
      throw new EngineFailure("the shuffle manager is " + run.shuffleManager());
    }
    if (kind == Kind.COMET && run.cometOperators() == 0) {
      throw new EngineFailure("Comet ran no part of the plan");
    }
  }
}
