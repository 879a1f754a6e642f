package io.shivers.examples.bench.data;

import java.io.Serializable;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.functions;

/** Tables of many files, each of which is sorted, and their twins with the rows in random order. */
public final class SortedFiles {
  private static final long COMPACTION_ROWS = 6_000_000;
  private static final double SHARE_OF_BASE = 0.7;
  private static final int DELTA_FILES = 200;
  private static final long LOG_ROWS = 8_000_000;
  private static final int LOG_FILES = 500;
  private static final long KEY_SPACE = 100_000_000_000L;
  private static final long MICROS_PER_DAY = 86_400_000_000L;

  private SortedFiles() {}

  /** The four tables. */
  public static List<Table> all(Cache cache) {
    return Stream.of(
            withTwin(cache, "compaction", files(cache, DELTA_FILES) + 1, SortedFiles::compaction),
            withTwin(cache, "logs", files(cache, LOG_FILES), SortedFiles::logs))
        .flatMap(List::stream)
        .toList();
  }

  /** Makes a table's rows, with one partition for each file. */
  private interface Rows extends Serializable {
    Dataset<Row> of(SparkSession spark, Cache cache, int files);
  }

  private static int files(Cache cache, int atScaleOne) {
    return (int) Math.max(2, cache.scaled(atScaleOne));
  }

  private static List<Table> withTwin(Cache cache, String name, int files, Rows rows) {
    return List.of(
        cache.table(
            "sort", name, (spark, folder) -> rows.of(spark, cache, files).write().parquet(folder)),
        cache.table(
            "sort",
            "shuffled_" + name,
            (spark, folder) ->
                rows.of(spark, cache, files)
                    .repartition(files, functions.expr("xxhash64(id, 1)"))
                    .sortWithinPartitions(functions.expr("xxhash64(id, 2)"))
                    .write()
                    .parquet(folder)));
  }

  /** A base file, and deltas whose lengths fall off as 1, 1/2, 1/3. Each spans all the keys. */
  private static Dataset<Row> compaction(SparkSession spark, Cache cache, int files) {
    long rows = cache.scaled(COMPACTION_ROWS);
    double harmonic = IntStream.range(1, files).mapToDouble(file -> 1.0 / file).sum();
    long base = (long) Math.ceil((double) rows * SHARE_OF_BASE);
    long longest = (long) Math.ceil((double) (rows - base) / harmonic);
    return spark
        .range(0, files, 1, files)
        .selectExpr(
            "id AS file", "if(id = 0, %d, 1 + %d DIV id) AS length".formatted(base, longest))
        .selectExpr(
            "file", KEY_SPACE + " DIV length AS step", "explode(sequence(0, length - 1)) AS n")
        .selectExpr(
            "concat('customer/', lpad(n * step + pmod(xxhash64(file, n), step), 11, '0')) AS name",
            "shiftleft(file, 32) + n AS id",
            "pmod(xxhash64(n, file), 1000000) / 100D AS amount");
  }

  /** Each file is one host's log of the same day, so all the files overlap. */
  private static Dataset<Row> logs(SparkSession spark, Cache cache, int files) {
    long rowsPerFile = Math.max(1, cache.scaled(LOG_ROWS) / files);
    long step = MICROS_PER_DAY / rowsPerFile;
    return spark
        .range(0, rowsPerFile * files, 1, files)
        .selectExpr(
            "timestamp_micros(1735689600000000 + id %% %d * %d + pmod(xxhash64(id), %2$d)) AS ts"
                .formatted(rowsPerFile, step),
            "id",
            "int(pmod(xxhash64(id, 3), 2000)) AS millis");
  }
}
