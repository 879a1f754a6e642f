package io.shivers.examples.bench.data;

import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;

/** A table with a column for each kind of sort key. Every value is a function of the row number. */
public final class Events {
  private static final long ROWS = 8_000_000;

  private static final String[] COLUMNS = {
    "id",
    "pmod(xxhash64(id, 1), 1000000) / 100D AS amount",
    "xxhash64(id, 2) AS rnd",
    "id - if(pmod(xxhash64(id, 3), 100) = 0, pmod(xxhash64(id, 4), 100000) + 1, 0) AS late",
    "id % 250000 * 1000 + pmod(xxhash64(id, 5), 1000) AS runs",
    "int(pmod(xxhash64(id, 6), 1000)) AS tenant",
    // The year 2025, in microseconds.
    "timestamp_micros(1735689600000000 + pmod(xxhash64(id, 7), 31536000000000)) AS ts",
    "md5(string(id)) AS uuid",
    """
    concat('https://www.example.com/catalogue/', 'folder-', pmod(xxhash64(id, 8), 50),
           '/item-', pmod(xxhash64(id, 9), 5000000)) AS url"""
  };

  private Events() {}

  public static Table table(Cache cache) {
    return cache.table(
        "sort", "events", (spark, folder) -> rows(spark, cache).write().parquet(folder));
  }

  /** A quarter of the events, as JSON lines. */
  public static Table jsonLogs(Cache cache) {
    return cache
        .table(
            "sort",
            "json_logs",
            (spark, folder) -> rows(spark, cache).where("tenant < 250").write().json(folder))
        .storedAsJson(
            "id long, amount double, rnd long, late long, runs long, tenant int, ts timestamp,"
                + " uuid string, url string");
  }

  private static Dataset<Row> rows(SparkSession spark, Cache cache) {
    return spark.range(0, cache.scaled(ROWS), 1, cache.files()).selectExpr(COLUMNS);
  }
}
