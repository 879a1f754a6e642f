package io.shivers.examples.etl;

import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;

/** Made-up input for the jobs. Each value is a hash of its row's number, so every run is alike. */
final class Samples {
  /** The start of 2025, in seconds. */
  private static final long EPOCH = 1_735_689_600L;

  private Samples() {}

  /** Ten clicks a second, in visits of about 20 clicks. One in 50 is logged up to a minute late. */
  static Dataset<Row> clicks(SparkSession spark, long rows) {
    String visit = "id div 4000, " + pick(200, "id, 1");
    String delay = "if(%s = 0, %s, 0)".formatted(pick(50, "id, 2"), pick(60_000, "id, 3"));
    return spark
        .range(rows)
        .selectExpr(
            "concat('user-', %s) AS user_id".formatted(pick(rows / 100 + 1, visit)),
            "timestamp_millis(%d + id * 100 - %s) AS ts".formatted(EPOCH * 1000, delay),
            "concat('/products/', %s) AS url".formatted(pick(5000, "id, 4")));
  }

  /** The snapshot that {@link #changes} apply to. */
  static Dataset<Row> accounts(SparkSession spark, long rows) {
    return spark
        .range(rows / 4 + 1)
        .selectExpr("id", "0L AS version", money("id, 1") + " AS balance");
  }

  /** Changes in no order, some to accounts that are new. One in 20 is a deletion. */
  static Dataset<Row> changes(SparkSession spark, long rows) {
    return spark
        .range(rows)
        .selectExpr(
            pick(rows / 3 + 1, "id, 2") + " AS id",
            "%s * %d + id + 1 AS version".formatted(pick(1000, "id, 3"), rows),
            "if(%s = 0, 'D', 'U') AS op".formatted(pick(20, "id, 4")),
            money("id, 5") + " AS balance");
  }

  /** Orders in the order that they were placed, which scatters each customer's. */
  static Dataset<Row> orders(SparkSession spark, long rows) {
    return spark
        .range(rows)
        .selectExpr(
            "id AS order_id",
            "array('north', 'south', 'east', 'west')[%s] AS region".formatted(pick(4, "id, 1")),
            pick(rows / 200 + 1, "id, 2") + " AS customer",
            "timestamp_seconds(%d + id * 30) AS ordered".formatted(EPOCH),
            money("id, 3") + " AS total");
  }

  /** A sensor, then a time in milliseconds and a temperature with a tab between them. */
  static Dataset<Row> readings(SparkSession spark, long rows) {
    return spark
        .range(rows)
        .selectExpr(
            "concat('sensor-', %s)".formatted(pick(rows / 1000 + 1, "id, 1")),
            "concat(%d + %s, chr(9), %s / 10)"
                .formatted(EPOCH * 1000, pick(86_400_000, "id, 2"), pick(400, "id, 3")));
  }

  /** SQL for a number from 0 to below {@code count}. */
  private static String pick(long count, String seeds) {
    return "pmod(xxhash64(" + seeds + "), " + count + ")";
  }

  private static String money(String seeds) {
    return "CAST(" + pick(100_000, seeds) + " / 100 AS DECIMAL(9, 2))";
  }
}
