package io.shivers.examples.bench.data;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.api.java.UDF1;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataTypes;

/**
 * Tables whose rows are costly to shuffle. Each has the row number {@code id}, and a random key.
 */
public final class WideRows {
  private static final String KEY = "xxhash64(id, 0) AS rnd";
  private static final int COLUMNS = 500;

  /** The columns take these forms in turn: a long, an int, a double and a short string. */
  private static final List<String> CELLS =
      List.of("#", "int(pmod(#, 1000))", "pmod(#, 1000000) / 100D", "string(pmod(#, 50))");

  /** Spark reads up to 4,096 rows of a row group at once, so large rows need small groups. */
  private static final long ROW_GROUP_BYTES = 16 << 20;

  private WideRows() {}

  /** 500 columns of four types. */
  public static Table features(Cache cache) {
    Stream<String> cells =
        IntStream.range(2, COLUMNS)
            .mapToObj(
                i ->
                    CELLS.get(i % CELLS.size()).replace("#", "xxhash64(id, " + i + ")")
                        + " AS c"
                        + i);
    String[] columns = Stream.concat(Stream.of("id", KEY), cells).toArray(String[]::new);
    return cache.table(
        "sort",
        "features",
        (spark, folder) ->
            spark
                .range(0, cache.scaled(100_000), 1, cache.files())
                .selectExpr(columns)
                .write()
                .parquet(folder));
  }

  /** Rows of 1 to 3 MB. There are at least eight, so that a tiny scale still has some to sort. */
  public static Table documents(Cache cache) {
    return randomText(cache, "documents", Math.max(8, cache.scaled(200)), 2 << 20);
  }

  /** Strings of 100 to 300 bytes that LZ4 cannot shorten. */
  public static Table tokens(Cache cache) {
    return randomText(cache, "tokens", cache.scaled(2_000_000), 200);
  }

  private static Table randomText(Cache cache, String name, long rows, int meanLength) {
    UDF1<Long, String> text = id -> printable(new SplittableRandom(id), meanLength);
    return cache.table(
        "sort",
        name,
        (spark, folder) ->
            spark
                .range(0, rows, 1, cache.files())
                .selectExpr("id", KEY)
                .withColumn(
                    "text", functions.udf(text, DataTypes.StringType).apply(functions.col("id")))
                .write()
                .option("parquet.block.size", ROW_GROUP_BYTES)
                .option("parquet.page.size.row.check.min", 1)
                .parquet(folder));
  }

  private static String printable(SplittableRandom random, int meanLength) {
    byte[] text = new byte[meanLength / 2 + random.nextInt(meanLength + 1)];
    for (int i = 0; i < text.length; i++) {
      text[i] = (byte) random.nextInt(' ', '~' + 1);
    }
    return new String(text, US_ASCII);
  }
}
