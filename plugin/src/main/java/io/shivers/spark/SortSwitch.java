package io.shivers.spark;

import java.util.Locale;
import org.apache.spark.SparkConf;
import org.apache.spark.SparkContext;
import org.apache.spark.SparkEnv;
import org.apache.spark.sql.internal.SQLConf;

/**
 * The setting that chooses between this plugin's sorting and Spark's. It can be set for the
 * application, for a SQL session or for a job, and the narrowest scope wins.
 */
final class SortSwitch {
  static final String KEY = "spark.shuffle.sort.impl";

  private static final String ON = "shivers";
  private static final String OFF = "spark";

  private SortSwitch() {}

  /**
   * Returns whether a value of the setting turns the plugin on.
   *
   * @throws IllegalArgumentException if it is neither of the valid ones
   */
  static boolean isOn(String value) {
    return switch (value.trim().toLowerCase(Locale.ROOT)) {
      case ON -> true;
      case OFF -> false;
      default ->
          throw new IllegalArgumentException(
              "%s is \"%s\"; use \"%s\" or \"%s\"".formatted(KEY, value, ON, OFF));
    };
  }

  static boolean isOnForApplication(SparkConf conf) {
    return isOn(conf.get(KEY, ON));
  }

  /** Returns whether an application sets the switch, to anything but off. */
  static boolean isAskedFor(SparkConf conf) {
    return !conf.get(KEY, OFF).trim().equalsIgnoreCase(OFF);
  }

  /** While a query runs, Spark copies its session's settings into the job's local properties. */
  static boolean isOnForJob(SparkContext spark) {
    String local = spark.getLocalProperty(KEY);
    return local == null ? isOnForApplication(spark.conf()) : isOn(local);
  }

  static boolean isOnForQuery(SparkContext spark, SQLConf session) {
    boolean sessionDiffers = session.contains(KEY) && !repeatsApplication(spark, session);
    return sessionDiffers ? isOn(session.getConfString(KEY)) : isOnForJob(spark);
  }

  /**
   * A session starts with a copy of the application's value, which Spark would lay over the job's
   * own when a query runs. Dropping the copy lets the job's value through; the session still reads
   * the application's as its default.
   */
  static void dropInheritedValue(SparkContext spark, SQLConf session) {
    if (session.contains(KEY) && repeatsApplication(spark, session)) {
      session.unsetConf(KEY);
    }
  }

  /** Tells SQL of the setting, so that {@code SET} shows its value and refuses a wrong one. */
  static synchronized void registerWithSql() {
    if (!SQLConf.get().isModifiable(KEY)) {
      SQLConf.buildConf(KEY)
          .doc("Who sorts: \"" + ON + "\" for Spark Shivers, or \"" + OFF + "\" for Spark itself.")
          .stringConf()
          .transform(value -> isOn(value) ? ON : OFF)
          .createWithDefaultFunction(SortSwitch::defaultForSessions);
    }
  }

  private static String defaultForSessions() {
    SparkEnv env = SparkEnv.get();
    return env == null ? ON : env.conf().get(KEY, ON);
  }

  private static boolean repeatsApplication(SparkContext spark, SQLConf session) {
    return session.getConfString(KEY).trim().equalsIgnoreCase(spark.conf().get(KEY, ON).trim());
  }
}
