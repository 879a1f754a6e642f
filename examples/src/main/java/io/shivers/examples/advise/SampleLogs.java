package io.shivers.examples.advise;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shivers.examples.Installation;
import io.shivers.examples.SparkOptions;
import io.shivers.examples.UserError;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.spark.SparkConf;
import org.apache.spark.sql.SparkSession;
import scala.Tuple2;

/** Runs a few small jobs on stock Spark and with the plugin, for the sake of their event logs. */
final class SampleLogs {

  private static final String WINDOW =
      "SELECT *, rank() OVER (PARTITION BY tenant ORDER BY url) FROM events";

  private SampleLogs() {}

  /** Writes both logs into a folder, from a JVM of their own. */
  static void make(Path folder, int rows) throws IOException, InterruptedException {
    List<Path> classPath = new ArrayList<>(Installation.stockClassPath());
    classPath.add(Installation.examplesJar());
    Installation.pluginJar().ifPresent(classPath::add);
    List<String> command = Installation.javaCommand(classPath);
    command.addAll(
        List.of("-Xmx2g", SampleLogs.class.getName(), folder.toString(), String.valueOf(rows)));
    Process jvm = new ProcessBuilder(command).redirectErrorStream(true).start();
    try {
      String output = new String(jvm.getInputStream().readAllBytes(), UTF_8);
      if (jvm.waitFor() != 0) {
        throw new UserError(
            "cannot make the sample logs; name your own with --event-log\n" + output.strip());
      }
    } finally {
      jvm.destroy();
    }
  }

  public static void main(String[] arguments) throws IOException {
    int rows = Integer.parseInt(arguments[1]);
    run("sample on stock Spark", arguments[0], rows, false);
    if (Installation.pluginJar().isPresent()) {
      run("sample with the plugin", arguments[0], rows, true);
    }
  }

  private static void run(String name, String folder, int rows, boolean withPlugin)
      throws IOException {
    SparkConf conf =
        SparkOptions.conf(
            name,
            Map.of(),
            Map.of(
                "spark.app.name",
                name,
                "spark.master",
                "local[2]",
                "spark.sql.shuffle.partitions",
                "4",
                "spark.shuffle.spill.numElementsForceSpillThreshold",
                String.valueOf(rows / 5),
                "spark.eventLog.enabled",
                "true",
                "spark.eventLog.dir",
                "file:" + folder));
    if (!withPlugin) {
      conf.remove("spark.plugins").remove("spark.shuffle.manager");
    }
    try (SparkSession spark = SparkSession.builder().config(conf).getOrCreate()) {
      spark
          .range(0, rows, 1, 2)
          .selectExpr(
              "id",
              "int(pmod(hash(id), 100)) AS tenant",
              "concat('https://example.com/item/', xxhash64(id)) AS url")
          .createOrReplaceTempView("events");
      sql(spark, "SELECT * FROM events ORDER BY url");
      sql(spark, WINDOW);
      sql(spark, "SELECT max(md5(url)) FROM events");
      spark.sparkContext().setJobDescription("sortByKey");
      spark
          .sparkContext()
          .range(0, rows, 1, 2)
          .toJavaRDD()
          .mapToPair(id -> new Tuple2<>(Long.reverse((Long) id), id))
          .sortByKey()
          .count();
      spark.conf().set("spark.shuffle.sort.impl", "spark");
      sql(spark, "SELECT id FROM events SORT BY -id");
    }
  }

  private static void sql(SparkSession spark, String text) {
    spark.sparkContext().setJobDescription(text);
    spark.sql(text).write().format("noop").mode("overwrite").save();
  }
}
