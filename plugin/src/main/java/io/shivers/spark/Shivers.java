package io.shivers.spark;

import io.shivers.spark.compare.Comparison;
import io.shivers.spark.compare.Trial;
import java.util.function.Supplier;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.SparkSession;

/** Answers two questions before production: is the plugin on, and what does it do to my query? */
public final class Shivers {
  private static final int ROUNDS = 3;

  private Shivers() {}

  /** Returns whether the plugin is on for a session's next query, and if not, why. */
  public static Status status(SparkSession spark) {
    return Status.of(spark);
  }

  /** Compares a query, given as text. Any other kind of statement is refused, and does not run. */
  public static Comparison compare(SparkSession spark, String sql) {
    return compare(spark, sql, ROUNDS);
  }

  /** Compares a query, given as text, with this many timed runs on each side. */
  public static Comparison compare(SparkSession spark, String sql, int rounds) {
    return compare(spark, () -> Trial.query(spark, sql), rounds);
  }

  /** Compares the query that a function makes, with three timed runs on each side. */
  public static Comparison compare(SparkSession spark, Supplier<? extends Dataset<?>> query) {
    return compare(spark, query, ROUNDS);
  }

  /**
   * Runs a query on stock Spark and with the plugin, and compares the results on the cluster.
   * Meanwhile it moves the session's main switch, which it then puts back.
   *
   * @param query is called for each run: five that compare, and two in each round
   * @param rounds the timed runs on each side
   * @throws IllegalStateException if the application has not loaded the plugin
   */
  public static Comparison compare(
      SparkSession spark, Supplier<? extends Dataset<?>> query, int rounds) {
    Status status = status(spark);
    if (!status.isLoaded()) {
      throw new IllegalStateException(status.toString());
    }
    try (Trial trial = new Trial(spark, rounds)) {
      while (trial.startRun()) {
        trial.finishRun(query.get());
      }
      return trial.result();
    }
  }
}
