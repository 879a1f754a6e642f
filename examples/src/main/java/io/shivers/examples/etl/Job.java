package io.shivers.examples.etl;

import io.shivers.examples.Progress;
import io.shivers.examples.SparkOptions;
import io.shivers.examples.UserError;
import io.shivers.examples.table.HadoopPaths;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.Callable;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.spark.sql.SparkSession;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** What the ETL jobs share: their paths, sample input when they are given none, and a report. */
@Command(sortOptions = false)
abstract class Job implements Callable<Integer> {
  /**
   * Times with no offset are UTC, so that an answer does not depend on where the job runs. They are
   * not written as INT96, Spark's default, which has no statistics to skip a row group by.
   */
  static final Map<String, String> SQL_SETTINGS =
      Map.of(
          "spark.sql.session.timeZone",
          "UTC",
          "spark.sql.parquet.outputTimestampType",
          "TIMESTAMP_MICROS");

  @Spec private CommandSpec spec;

  @Option(
      names = "--input",
      paramLabel = "PATH",
      description = "A file, folder or glob (default: a sample, kept in the output's _sample).")
  private @Nullable String input;

  @Option(
      names = "--output",
      paramLabel = "DIR",
      description = "A new folder for the result (default: a temporary one).")
  private @Nullable String output;

  @Option(
      names = "--sample-rows",
      paramLabel = "N",
      description = "The size of the sample (default: ${DEFAULT-VALUE}).")
  private long sampleRows = 1_000_000;

  @Mixin private SparkOptions options;

  private final Set<String> notes = new LinkedHashSet<>();

  /** Writes sample input somewhere in {@code folder}, and returns its path. */
  abstract String writeSample(SparkSession spark, Path folder, long rows);

  /** Does the job, and returns what to tell the user. */
  abstract String run(SparkSession spark, String input, String output) throws Exception;

  /** Rejects the job's own options, if need be, before Spark starts. */
  void check(Configuration hadoop) throws IOException {}

  Map<String, String> settings() {
    return SQL_SETTINGS;
  }

  final boolean usesSample() {
    return input == null;
  }

  final void note(String note) {
    notes.add(note);
  }

  @Override
  public final Integer call() throws Exception {
    Configuration hadoop = options.hadoop();
    if (input != null) {
      HadoopPaths.existing(input, hadoop);
    } else if (sampleRows < 1) {
      throw new UserError("--sample-rows is " + sampleRows + "; use 1 or more");
    }
    check(hadoop);
    String name = output != null ? output : temporaryOutput();
    Path folder = HadoopPaths.fresh(name, hadoop);

    SparkSession spark =
        Progress.call(err(), "Starting Spark", () -> options.start(spec.name(), settings()));
    String summary;
    try {
      summary = input != null ? runOn(spark, input, folder) : runOnSample(spark, folder, hadoop);
    } finally {
      HadoopPaths.removeIfEmpty(folder, hadoop);
    }
    notes.forEach(note -> err().println("note: " + note));
    spec.commandLine().getOut().printf("%s%nThe result is in %s%n", summary, name);
    return ExitCode.OK;
  }

  private String temporaryOutput() throws IOException {
    if (!options.isLocal()) {
      throw new UserError("on a cluster, pass an --output that every executor can reach");
    }
    return "file:" + Files.createTempDirectory("shivers-" + spec.name() + "-").resolve("output");
  }

  private String runOn(SparkSession spark, String source, Path folder) throws Exception {
    return Progress.call(
        err(), "Running " + spec.name(), () -> run(spark, source, folder.toString()));
  }

  /** The sample starts beside the output, where executors can reach it and Spark does not mind. */
  private String runOnSample(SparkSession spark, Path folder, Configuration hadoop)
      throws Exception {
    Path sample = new Path(folder.getParent(), "sample-" + UUID.randomUUID());
    FileSystem fileSystem = sample.getFileSystem(hadoop);
    try {
      String source =
          Progress.call(err(), "Making sample input", () -> writeSample(spark, sample, sampleRows));
      String summary = runOn(spark, source, folder);
      if (!fileSystem.rename(sample, new Path(folder, "_sample"))) {
        note("could not keep the sample in " + folder);
      }
      return summary;
    } finally {
      fileSystem.delete(sample, true);
    }
  }

  private PrintWriter err() {
    return spec.commandLine().getErr();
  }
}
