package io.shivers.spark;

import java.util.stream.Stream;
import org.apache.spark.SparkConf;
import org.apache.spark.api.plugin.DriverPlugin;
import org.apache.spark.api.plugin.ExecutorPlugin;
import org.apache.spark.api.plugin.SparkPlugin;

/** Installs Spark Shivers: set {@code spark.plugins=io.shivers.spark.ShiversPlugin}. */
public final class ShiversPlugin implements SparkPlugin {
  /** Called by Spark. */
  public ShiversPlugin() {}

  @Override
  public DriverPlugin driverPlugin() {
    return new Installer();
  }

  @Override
  public ExecutorPlugin executorPlugin() {
    return new ExecutorTotals();
  }

  /** Returns whether an application's settings tell Spark to load this plugin. */
  static boolean isListedIn(SparkConf conf) {
    return Stream.of("spark.plugins", "spark.plugins.defaultList")
        .anyMatch(key -> Installer.lists(conf.get(key, ""), ShiversPlugin.class));
  }
}
