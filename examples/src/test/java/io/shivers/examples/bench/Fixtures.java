package io.shivers.examples.bench;

import io.shivers.examples.SparkOptions;
import io.shivers.examples.bench.data.Cache;
import io.shivers.examples.bench.data.Table;
import io.shivers.examples.bench.job.Job;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.apache.commons.io.FileUtils;
import org.apache.spark.sql.SparkSession;

/** One Spark and one tiny cache for all the benchmarks' tests. */
public final class Fixtures {
  /** With a space in its name, as a user's home folder may have. */
  public static final Cache CACHE = new Cache(temporaryFolder() + "/my cache", 0.002);

  private Fixtures() {}

  /** A session with views of its own, on the Spark that the other tests share. */
  public static SparkSession spark() {
    SparkSession session =
        SparkSession.builder()
            .config(SparkOptions.conf("tests", Map.of("spark.master", "local[2]"), Map.of()))
            .getOrCreate()
            .newSession();
    session.conf().set("spark.sql.shuffle.partitions", 4);
    return session;
  }

  /** Generates in this JVM, which saves the start of another. */
  public static void generate(List<Job> jobs) throws IOException {
    SparkSession spark = spark();
    for (Job job : jobs) {
      for (Table table : job.work().tables()) {
        if (!table.exists(spark.sparkContext().hadoopConfiguration())) {
          table.generate(spark);
        }
      }
    }
  }

  public static Path queryTexts() throws Exception {
    return new Artifacts(new PrintWriter(PrintWriter.nullWriter())).sparkSqlTests();
  }

  public static Job named(String name, List<Job> jobs) {
    return jobs.stream().filter(job -> job.name().equals(name)).findFirst().orElseThrow();
  }

  private static Path temporaryFolder() {
    try {
      Path folder = Files.createTempDirectory("bench");
      Runtime.getRuntime()
          .addShutdownHook(new Thread(() -> FileUtils.deleteQuietly(folder.toFile())));
      return folder;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
