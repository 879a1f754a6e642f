package io.shivers.spark;

import io.shivers.external.SorterSettings;
import java.util.Arrays;
import java.util.Map;
import org.apache.spark.SparkConf;
import org.apache.spark.SparkContext;
import org.apache.spark.api.plugin.DriverPlugin;
import org.apache.spark.api.plugin.ExecutorPlugin;
import org.apache.spark.api.plugin.PluginContext;
import org.apache.spark.api.plugin.SparkPlugin;
import org.jspecify.annotations.Nullable;

/** Installs Spark Shivers: set {@code spark.plugins=io.shivers.spark.ShiversPlugin}. */
public final class ShiversPlugin implements SparkPlugin {
  private static final String MANAGER_KEY = "spark.shuffle.manager";
  private static final String EXTENSIONS_KEY = "spark.sql.extensions";

  /** Called by Spark. */
  public ShiversPlugin() {}

  @Override
  public DriverPlugin driverPlugin() {
    return new DriverPlugin() {
      @Override
      public Map<String, String> init(SparkContext spark, PluginContext context) {
        SortSwitch.isOnForApplication(spark);
        SorterSettings.from(spark.conf());
        installManager(spark.conf());
        installExtension(spark.conf());
        return Map.of();
      }
    };
  }

  @Override
  public @Nullable ExecutorPlugin executorPlugin() {
    return null;
  }

  private static void installManager(SparkConf conf) {
    if (conf.get(MANAGER_KEY, "sort").equalsIgnoreCase("sort")) {
      conf.set(MANAGER_KEY, ShiversShuffleManager.class.getName());
    }
  }

  private static void installExtension(SparkConf conf) {
    String ours = ShiversSqlExtension.class.getName();
    String present = conf.get(EXTENSIONS_KEY, "");
    if (Arrays.stream(present.split(",")).map(String::trim).noneMatch(ours::equals)) {
      conf.set(EXTENSIONS_KEY, present.isBlank() ? ours : present + "," + ours);
    }
  }
}
