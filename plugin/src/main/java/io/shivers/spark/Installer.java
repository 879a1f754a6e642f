package io.shivers.spark;

import io.shivers.spark.config.Switch;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.spark.SparkConf;
import org.apache.spark.SparkContext;
import org.apache.spark.api.plugin.DriverPlugin;
import org.apache.spark.api.plugin.PluginContext;
import org.apache.spark.shuffle.sort.SortShuffleManager;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Adds the shuffle manager and the SQL extension to a starting application, and logs what is
 * enabled.
 */
final class Installer implements DriverPlugin {
  static final String MANAGER_KEY = "spark.shuffle.manager";

  private static final String EXTENSIONS_KEY = "spark.sql.extensions";
  private static final Logger LOG = LoggerFactory.getLogger(ShiversPlugin.class);

  private boolean driverRunsTasks;

  @Override
  public Map<String, String> init(SparkContext spark, PluginContext context) {
    SparkConf conf = spark.conf();
    StartUpChecks.run(conf);
    installManager(conf);
    installExtension(conf);
    announce(conf);
    driverRunsTasks = spark.isLocal();
    return Map.of();
  }

  @Override
  public void registerMetrics(String appId, PluginContext context) {
    if (driverRunsTasks) {
      ExecutorTotals.register(context);
    }
  }

  /** Returns whether a comma-separated list of class names includes {@code type}. */
  static boolean lists(String names, Class<?> type) {
    return Stream.of(names.split(",")).map(String::trim).anyMatch(type.getName()::equals);
  }

  static boolean hasOurManager(SparkConf conf) {
    return conf.get(MANAGER_KEY, "").trim().equals(ShiversShuffleManager.class.getName());
  }

  private static void installManager(SparkConf conf) {
    boolean isSparksOwn =
        Stream.of("sort", "tungsten-sort", SortShuffleManager.class.getName())
            .anyMatch(conf.get(MANAGER_KEY, "sort").trim()::equalsIgnoreCase);
    if (!isSparksOwn) {
      return;
    }
    String ours = ShiversShuffleManager.class.getName();
    if (BuildInfo.minorVersion(StartUpChecks.sparkVersion()).equals("3.5")) {
      throw new IllegalArgumentException(
          ("Spark 3.5 starts its shuffle manager before its plugins; set %s=%s, and put the jar in"
                  + " spark.driver.extraClassPath and spark.executor.extraClassPath")
              .formatted(MANAGER_KEY, ours));
    }
    conf.set(MANAGER_KEY, ours);
  }

  private static void installExtension(SparkConf conf) {
    String present = conf.get(EXTENSIONS_KEY, "");
    if (!lists(present, ShiversSqlExtension.class)) {
      String ours = ShiversSqlExtension.class.getName();
      conf.set(EXTENSIONS_KEY, present.isBlank() ? ours : present + "," + ours);
    }
  }

  private static void announce(SparkConf conf) {
    String name = BuildInfo.name();
    String state =
        Switch.MAIN.isOnForApplication(conf)
            ? "is on"
            : "is off until a session or job sets " + Switch.MAIN.key() + "=shivers,";
    if (hasOurManager(conf)) {
      LOG.info("{} {} for shuffles and SQL sorts", name, state);
    } else {
      LOG.warn(
          "{} {} for SQL sorts only: {} is {}, which keeps the shuffles",
          name,
          state,
          MANAGER_KEY,
          conf.get(MANAGER_KEY));
    }
  }
}
