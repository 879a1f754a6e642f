package io.shivers.spark.config;

import io.shivers.annotation.Internal;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.spark.SparkConf;
import org.apache.spark.SparkContext;
import org.apache.spark.SparkEnv;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.internal.SQLConf;
import scala.Option;

/**
 * A setting that chooses between the plugin's code and Spark's. A job's local property overrides
 * the application's value. A SQL session's value overrides both, if it differs from the
 * application's.
 *
 * @param on the value that turns the plugin on, which is the default
 */
@Internal
public record Switch(String key, String on, String off) {
  /** Turns off every feature. */
  public static final Switch MAIN = new Switch("spark.shuffle.sort.impl", "shivers", "spark");

  /** False in an application without Spark SQL, whose classes may be missing. */
  private static volatile boolean hasSessions;

  /** Returns the switch of one feature. */
  public static Switch of(Feature feature) {
    return new Switch(feature.key(), "true", "false");
  }

  /** Returns the main switch and those of the features. */
  public static List<Switch> all() {
    return Stream.concat(Stream.of(MAIN), Stream.of(Feature.values()).map(Switch::of)).toList();
  }

  /** Returns the switch that keeps a query from using a feature, if one does. */
  public static Optional<Switch> against(Feature feature, SparkContext spark, SQLConf session) {
    return Stream.of(MAIN, of(feature))
        .filter(each -> !each.isOnForQuery(spark, session))
        .findFirst();
  }

  /**
   * Returns whether the current thread's next shuffle may use a feature. An RDD belongs to no
   * session, so the active one decides on the feature.
   */
  public static boolean allowsShuffle(Feature feature, SparkContext spark) {
    Switch own = of(feature);
    return MAIN.isOnForJob(spark)
        && (hasSessions ? own.isOnForActiveSession(spark) : own.isOnForJob(spark));
  }

  /**
   * Returns whether a value of the setting turns the plugin on.
   *
   * @throws IllegalArgumentException if it is neither of the valid ones
   */
  public boolean isOn(String value) {
    if (!value.trim().equalsIgnoreCase(on) && !value.trim().equalsIgnoreCase(off)) {
      throw new IllegalArgumentException(
          "%s is \"%s\"; use \"%s\" or \"%s\"".formatted(key, value, on, off));
    }
    return value.trim().equalsIgnoreCase(on);
  }

  public boolean isOnForApplication(SparkConf conf) {
    return isOn(conf.get(key, on));
  }

  /** Returns whether an application sets the switch, to anything but off. */
  public boolean isAskedFor(SparkConf conf) {
    return !conf.get(key, off).trim().equalsIgnoreCase(off);
  }

  /** A running query's session value counts too: Spark copies it into the local properties. */
  private boolean isOnForJob(SparkContext spark) {
    String local = spark.getLocalProperty(key);
    return local == null ? isOnForApplication(spark.conf()) : isOn(local);
  }

  private boolean isOnForQuery(SparkContext spark, SQLConf session) {
    boolean sessionDiffers = session.contains(key) && !repeatsApplication(spark, session);
    return sessionDiffers ? isOn(session.getConfString(key)) : isOnForJob(spark);
  }

  private boolean isOnForActiveSession(SparkContext spark) {
    Option<SparkSession> active = SparkSession.getActiveSession();
    Option<SparkSession> session = active.isDefined() ? active : SparkSession.getDefaultSession();
    // A Spark Connect client may share the JVM, and has no context to ask for.
    if (session.isEmpty() || session.get().getClass().getName().contains(".connect.")) {
      return isOnForJob(spark);
    }
    return session.get().sparkContext().equals(spark)
        ? isOnForQuery(spark, session.get().sessionState().conf())
        : isOnForJob(spark);
  }

  /**
   * Unsets the session's value if it only repeats the application's. Every session starts with that
   * copy, and Spark would overwrite the job's local property with it when a query runs. The session
   * still reads the application's value as its default.
   */
  public void dropInheritedValue(SparkContext spark, SQLConf session) {
    if (session.contains(key) && repeatsApplication(spark, session)) {
      session.unsetConf(key);
    }
  }

  /** Registers the switches, so that {@code SET} shows their values and rejects a wrong one. */
  public static synchronized void registerWithSql() {
    hasSessions = true;
    for (Switch each : all()) {
      if (!SQLConf.get().isModifiable(each.key)) {
        SQLConf.buildConf(each.key)
            .doc(
                "Use \"%s\" for Spark Shivers, or \"%s\" for Spark's own code."
                    .formatted(each.on, each.off))
            .stringConf()
            .transform(value -> each.isOn(value) ? each.on : each.off)
            .createWithDefaultFunction(each::defaultForSessions);
      }
    }
  }

  private String defaultForSessions() {
    SparkEnv env = SparkEnv.get();
    return env == null ? on : env.conf().get(key, on);
  }

  private boolean repeatsApplication(SparkContext spark, SQLConf session) {
    return session.getConfString(key).trim().equalsIgnoreCase(spark.conf().get(key, on).trim());
  }
}
