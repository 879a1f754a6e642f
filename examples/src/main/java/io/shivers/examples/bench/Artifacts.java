package io.shivers.examples.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shivers.examples.Progress;
import io.shivers.examples.UserError;
import io.shivers.examples.bench.data.Cache;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.stream.Stream;
import org.apache.commons.io.file.PathUtils;
import org.apache.spark.package$;

/**
 * Jars that only some benchmarks need, and that are therefore no part of the build. Maven fetches
 * them on first use, so the user's mirrors and proxies apply.
 */
final class Artifacts {
  private static final String COPY = "org.apache.maven.plugins:maven-dependency-plugin:3.11.0:copy";

  private final PrintWriter err;

  Artifacts(PrintWriter err) {
    this.err = err;
  }

  Path comet() throws Exception {
    return fetch("org.apache.datafusion:comet-spark-spark4.1_2.13:1.2.0");
  }

  Path duckDb() throws Exception {
    return fetch("org.duckdb:duckdb_jdbc:2.0.0.1");
  }

  List<Path> deltaLake() throws Exception {
    return List.of(
        fetch("io.delta:delta-spark_4.1_2.13:4.3.1"),
        fetch("io.delta:delta-storage:4.3.1"),
        fetch("io.delta:delta-kernel-api:4.3.1"));
  }

  /** The jar that holds the texts of the TPC queries. */
  Path sparkSqlTests() throws Exception {
    return fetch(
        "org.apache.spark:spark-sql_2.13:" + package$.MODULE$.SPARK_VERSION() + ":jar:tests");
  }

  private Path fetch(String coordinates) throws Exception {
    Path jar = Cache.localRoot().resolve("jars").resolve(coordinates.replace(':', '-') + ".jar");
    if (!Files.exists(jar)) {
      Progress.run(err, "Fetching " + coordinates, () -> download(coordinates, jar));
    }
    return jar;
  }

  private static void download(String coordinates, Path jar)
      throws IOException, InterruptedException {
    Path draft = Files.createTempDirectory(Files.createDirectories(jar.getParent()), ".draft");
    try {
      copyWithMaven(coordinates, draft);
      try (Stream<Path> files = Files.list(draft)) {
        Path copied = files.filter(Files::isRegularFile).findFirst().orElseThrow();
        Files.move(copied, jar, StandardCopyOption.ATOMIC_MOVE);
      }
    } catch (IOException failure) {
      throw new UserError(
          "cannot fetch %s with mvn (%s); put that jar at %s"
              .formatted(coordinates, failure.getMessage(), jar));
    } finally {
      PathUtils.deleteDirectory(draft);
    }
  }

  private static void copyWithMaven(String coordinates, Path folder)
      throws IOException, InterruptedException {
    Process maven =
        new ProcessBuilder(
                "mvn", "-B", "-q", COPY, "-Dartifact=" + coordinates, "-DoutputDirectory=" + folder)
            .directory(folder.toFile())
            .redirectErrorStream(true)
            .start();
    String log = new String(maven.getInputStream().readAllBytes(), UTF_8);
    if (maven.waitFor() != 0) {
      throw new IOException(log.lines().findFirst().orElse("it gave no reason"));
    }
  }
}
