package io.shivers.examples;

import io.shivers.spark.Shivers;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apache.hadoop.conf.Configuration;
import org.apache.spark.SparkConf;
import org.apache.spark.deploy.SparkHadoopUtil;
import org.apache.spark.sql.SparkSession;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The {@code --master} and {@code --conf} options, and the Spark session that they describe. */
public final class SparkOptions {
  private static final String LOOPBACK = "127.0.0.1";

  @Option(
      names = "--master",
      paramLabel = "URL",
      description = "Where Spark runs (default: embedded, on all cores).")
  private @Nullable String master;

  @Option(
      names = "--conf",
      paramLabel = "KEY=VALUE",
      description = "A Spark setting, such as spark.shuffle.sort.impl=spark. May be repeated.")
  private Map<String, String> settings = new LinkedHashMap<>();

  /** What the user set with {@code --conf} and {@code --master}. */
  public Map<String, String> settings() {
    Map<String, String> all = new LinkedHashMap<>(settings);
    if (master != null) {
      all.put("spark.master", master);
    }
    return all;
  }

  /** Whether the executors are on this machine, and so see its files. */
  public boolean isLocal() {
    return conf("", Map.of(), settings()).get("spark.master").startsWith("local");
  }

  /** Hadoop's settings as Spark would have them, to check paths before Spark starts. */
  public Configuration hadoop() {
    return hadoop(settings);
  }

  /** Hadoop's settings, as Spark would have them with these of its own. */
  public static Configuration hadoop(Map<String, String> settings) {
    SparkConf conf = new SparkConf();
    settings.forEach(conf::set);
    return SparkHadoopUtil.get().newConfiguration(conf);
  }

  /** Starts Spark with the plugin loaded. {@link Main} stops it. */
  public SparkSession start(String jobName) {
    return start(jobName, Map.of());
  }

  /** As {@link #start(String)}, with settings of the job's own that the user's override. */
  public SparkSession start(String jobName, Map<String, String> jobSettings) {
    SparkSession spark =
        SparkSession.builder().config(conf(jobName, jobSettings, settings())).getOrCreate();
    if (Installation.pluginJar().isEmpty()) {
      System.err.println(
          "warning: this runs on stock Spark, because the plugin is not on the class path; add its jar to --jars");
    } else if (!Shivers.status(spark).isLoaded()) {
      System.err.println(
          "warning: this runs on stock Spark, because spark.plugins does not name "
              + Installation.PLUGIN_CLASS);
    }
    return spark;
  }

  /** The examples' defaults, under the job's settings, under spark-submit's and the user's. */
  public static SparkConf conf(
      String jobName, Map<String, String> jobSettings, Map<String, String> userSettings) {
    SparkConf conf = new SparkConf();
    userSettings.forEach(conf::set);
    jobSettings.forEach(conf::setIfMissing);
    conf.setIfMissing("spark.app.name", "Spark Shivers: " + jobName);
    conf.setIfMissing("spark.master", "local[*]");
    conf.setIfMissing("spark.serializer", "org.apache.spark.serializer.KryoSerializer");
    if (Installation.pluginJar().isPresent()) {
      conf.setIfMissing("spark.plugins", Installation.PLUGIN_CLASS);
      if (org.apache.spark.package$.MODULE$.SPARK_VERSION().startsWith("3.5")) {
        conf.setIfMissing("spark.shuffle.manager", "io.shivers.spark.ShiversShuffleManager");
      }
    }

    String master = conf.get("spark.master");
    if (master.startsWith("local")) {
      conf.setIfMissing("spark.driver.host", LOOPBACK);
      conf.setIfMissing("spark.driver.bindAddress", LOOPBACK);
      conf.setIfMissing("spark.ui.enabled", "false");
      // No job makes a table, but Spark would put the folder for them in the working directory.
      Path warehouse = Path.of(System.getProperty("java.io.tmpdir"), "spark-warehouse");
      conf.setIfMissing("spark.sql.warehouse.dir", warehouse.toString());
    }
    if (!master.matches("local(\\[.*])?") && !Installation.isSubmitted()) {
      shipJars(conf);
    }
    return conf;
  }

  private static void shipJars(SparkConf conf) {
    List<String> jars = new ArrayList<>();
    if (conf.contains("spark.jars")) {
      jars.add(conf.get("spark.jars"));
    }
    jars.add(Installation.examplesJar().toUri().toString());
    Installation.pluginJar().ifPresent(jar -> jars.add(jar.toUri().toString()));
    conf.set("spark.jars", String.join(",", jars));
  }
}
