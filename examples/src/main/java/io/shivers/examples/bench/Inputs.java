package io.shivers.examples.bench;

import io.shivers.examples.Progress;
import io.shivers.examples.UserError;
import io.shivers.examples.bench.data.Table;
import io.shivers.examples.bench.engine.Engine;
import io.shivers.examples.bench.engine.EngineFailure;
import io.shivers.examples.bench.engine.EngineJvm;
import io.shivers.examples.bench.job.Job;
import java.io.PrintWriter;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apache.hadoop.conf.Configuration;

/** Fills the cache, with stock Spark and in a JVM that is never timed. */
final class Inputs {
  /** The TPC-H generator alone keeps 300 MB of text. */
  private static final List<String> JVM_OPTIONS = List.of("-Xmx2g", "-XX:+UseParallelGC");

  private static final String HADOOP_PREFIX = "spark.hadoop.";

  private Inputs() {}

  static void generate(List<Job> jobs, Method method, PrintWriter err) throws Exception {
    // Only what says where the data goes: other settings must not change what others will reuse.
    Map<String, String> settings = new HashMap<>(Map.of("spark.master", "local[2]"));
    Configuration hadoop = new Configuration();
    method
        .extraSettings()
        .forEach(
            (key, value) -> {
              if (key.startsWith(HADOOP_PREFIX)) {
                hadoop.set(key.substring(HADOOP_PREFIX.length()), value);
              }
              if (!key.startsWith("spark.sql.")) {
                settings.put(key, value);
              }
            });

    Map<String, Table> missing = new LinkedHashMap<>();
    for (Job job : jobs) {
      for (Table table : job.work().tables()) {
        if (!table.exists(hadoop)) {
          missing.put(table.path(), table);
        }
      }
    }
    if (missing.isEmpty()) {
      return;
    }
    try (EngineJvm jvm = new EngineJvm(Engine.stock(), JVM_OPTIONS, settings, err)) {
      for (Table table : missing.values()) {
        Progress.run(err, "Generating " + table.name(), () -> generate(table, jvm));
      }
    }
  }

  private static void generate(Table table, EngineJvm jvm) throws InterruptedException {
    try {
      jvm.call(
          spark -> {
            table.generate(spark);
            return true;
          });
    } catch (EngineFailure failure) {
      throw new UserError("cannot generate " + table.path() + ": " + failure.getMessage());
    }
  }
}
