package io.shivers.spark;

import io.shivers.external.task.SorterSettings;
import io.shivers.sort.run.Ablation;
import io.shivers.spark.config.Switch;
import io.shivers.spark.interop.SparkInternals;
import java.lang.invoke.MethodHandles;
import java.util.List;
import java.util.stream.Stream;
import org.apache.spark.SparkConf;
import org.slf4j.LoggerFactory;
import scala.Tuple2;

/**
 * Fails an application at start-up if the plugin would fail it later. Until the versions have been
 * checked, this class must call only what all Spark and Scala versions have in common.
 */
final class StartUpChecks {
  private static boolean sparkFits;

  private StartUpChecks() {}

  /**
   * Checks the Spark that is running, and then the application's settings.
   *
   * @throws IllegalStateException if this jar cannot run on this Spark
   * @throws IllegalArgumentException if a setting is wrong
   */
  static void run(SparkConf conf) {
    checkSparkOnce();
    for (String key : ourKeys(conf)) {
      UnknownSettings.complaint(key)
          .ifPresent(
              text -> {
                throw new IllegalArgumentException(text);
              });
    }
    Switch.all().forEach(each -> each.isOnForApplication(conf));
    SorterSettings.from(conf);
    checkAblation();
  }

  /**
   * Warns if this JVM has the benchmark's {@link Ablation} property.
   *
   * @throws IllegalArgumentException if its value is wrong
   */
  static void checkAblation() {
    Ablation.disabled()
        .ifPresent(
            technique ->
                LoggerFactory.getLogger(ShiversPlugin.class)
                    .warn(
                        "Spark Shivers is slowed down for a benchmark, because the system property {} is \"{}\"; unset it for real work",
                        Ablation.PROPERTY,
                        technique));
  }

  /** Returns the keys that look meant for this plugin, apart from the main switch. */
  static List<String> ourKeys(SparkConf conf) {
    return Stream.of(conf.getAll()).map(Tuple2::_1).filter(UnknownSettings::looksOurs).toList();
  }

  static String sparkVersion() {
    return org.apache.spark.package$.MODULE$.SPARK_VERSION();
  }

  private static synchronized void checkSparkOnce() {
    if (sparkFits) {
      return;
    }
    String scalaVersion = scala.util.Properties.versionNumberString();
    BuildInfo.current().ifPresent(build -> build.requireCompatible(sparkVersion(), scalaVersion));
    checkInternals(StartUpChecks.class.getClassLoader());
    sparkFits = true;
  }

  /**
   * Checks that the Spark in {@code loader} has everything that the plugin links against, then that
   * the fields read by reflection exist.
   */
  static void checkInternals(ClassLoader loader) {
    List<String> faults = Linkage.faults(loader, ShiversPlugin.class);
    if (!faults.isEmpty()) {
      throw new IllegalStateException(changedInternals("it has " + String.join(", and ", faults)));
    }
    try {
      MethodHandles.lookup().ensureInitialized(SparkInternals.class);
    } catch (IllegalAccessException | LinkageError e) {
      throw new IllegalStateException(changedInternals(e.toString()), e);
    }
  }

  private static String changedInternals(String detail) {
    String running = sparkVersion();
    return ("The internals of this Spark %s differ from those that Spark Shivers was built against:"
            + " %s. Run %s, or build the plugin with \"mvn -Pspark-%s -Dspark.version=%s"
            + " -DskipTests -pl plugin -am package\"")
        .formatted(
            running,
            detail,
            BuildInfo.current().map(build -> "Apache Spark " + build.spark()).orElse("that Spark"),
            BuildInfo.minorVersion(running),
            running);
  }
}
