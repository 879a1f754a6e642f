package io.shivers.spark;

import java.util.Locale;
import org.apache.spark.SparkConf;
import org.apache.spark.SparkContext;
import org.apache.spark.SparkEnv;
import org.apache.spark.sql.internal.SQLConf;

/**
 * The setting that chooses between this plugin's sorting and Spark's. A job's local property
 * overrides the application's value. For a SQL query, the session's value overrides both, if it
 * differs from the application's.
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

  /**
   * Returns whether the plugin is on for the current job. That includes a running query's session
   * value, which Spark copies into the job's local properties.
   */
  static boolean isOnForJob(SparkContext spark) {
    String local = spark.getLocalProperty(KEY);
    return local == null ? isOnForApplication(spark.conf()) : isOn(local);
  }

  static boolean isOnForQuery(SparkContext spark, SQLConf session) {
    boolean sessionDiffers = session.contains(KEY) && !repeatsApplication(spark, session);
    return sessionDiffers ? isOn(session.getConfString(KEY)) : isOnForJob(spark);
  }

  /**
   * Unsets the session's value if it only repeats the application's. Every session starts with that
   * copy, and Spark would overwrite the job's local property with it when a query runs. The session
   * still reads the application's value as its default.
   */
  static void dropInheritedValue(SparkContext spark, SQLConf session) {
    if (session.contains(KEY) && repeatsApplication(spark, session)) {
      session.unsetConf(KEY);
    }
  }

  /**
   * Registers the setting with {@code SQLConf}, so that {@code SET} shows its value and rejects a
   * wrong one.
   */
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
