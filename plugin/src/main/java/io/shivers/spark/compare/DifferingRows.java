package io.shivers.spark.compare;

import io.shivers.spark.interop.Scala;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.StringJoiner;
import java.util.stream.IntStream;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.ToPrettyString;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.StructType;
import scala.Option;
import scala.Tuple2;

/**
 * Finds a few rows that one answer has more often than the other. Only some buckets are shuffled.
 */
final class DifferingRows {
  private static final int SHOWN = 3;
  private static final int CELL_LENGTH = 60;

  /** Enough to find rows on both sides, and a twentieth of the result at most. */
  private static final int SEARCHED_BUCKETS = 4 * SHOWN;

  private DifferingRows() {}

  /** Returns a line for each row. */
  static List<String> between(Answer stock, Answer shivers, String timeZone) {
    if (!stock.schema().catalogString().equals(shivers.schema().catalogString())) {
      return List.of();
    }
    List<Integer> buckets =
        IntStream.range(0, Digest.BUCKETS)
            .filter(i -> stock.digest().buckets[i] != shivers.digest().buckets[i])
            .limit(SEARCHED_BUCKETS)
            .boxed()
            .toList();
    JavaRDD<Tuple2<Long, byte[]>> surplus =
        counted(stock, buckets, 1)
            .union(counted(shivers, buckets, -1))
            .reduceByKey((a, b) -> new Tuple2<>(a._1() + b._1(), a._2()))
            .values();
    List<String> lines = new ArrayList<>();
    surplus
        .filter(row -> row._1() > 0)
        .take(SHOWN)
        .forEach(
            row ->
                lines.add("only on stock Spark: " + describe(row._2(), stock.schema(), timeZone)));
    surplus
        .filter(row -> row._1() < 0)
        .take(SHOWN)
        .forEach(
            row ->
                lines.add("only with Shivers:   " + describe(row._2(), stock.schema(), timeZone)));
    return lines;
  }

  private static JavaPairRDD<Long, Tuple2<Long, byte[]>> counted(
      Answer answer, List<Integer> buckets, long sign) {
    StructType schema = answer.schema();
    StructType fields = answer.fields();
    boolean[] isSearched = new boolean[Digest.BUCKETS];
    buckets.forEach(bucket -> isSearched[bucket] = true);
    RDD<Tuple2<Long, Tuple2<Long, byte[]>>> pairs =
        Scala.mapPartitions(
            answer.rows(),
            Tuple2.class,
            rows -> {
              RowHasher hasher = new RowHasher(fields, schema.size());
              UnsafeProjection returned = UnsafeProjection.create(schema);
              return rows.map(
                  row -> {
                    long hash = hasher.hash(row);
                    return isSearched[Digest.bucketOf(hash)]
                        ? new Tuple2<>(
                            hash,
                            new Tuple2<>(sign, returned.apply(hasher.row()).copy().getBytes()))
                        : null;
                  });
            });
    return JavaPairRDD.fromJavaRDD(pairs.toJavaRDD().filter(Objects::nonNull));
  }

  private static String describe(byte[] bytes, StructType schema, String timeZone) {
    UnsafeRow row = new UnsafeRow(schema.size());
    row.pointTo(bytes, bytes.length);
    StringJoiner cells = new StringJoiner(", ");
    for (int i = 0; i < schema.size(); i++) {
      Expression field = new BoundReference(i, schema.apply(i).dataType(), true);
      String text = String.valueOf(new ToPrettyString(field, Option.apply(timeZone)).eval(row));
      cells.add(
          schema.apply(i).name()
              + "="
              + (text.length() > CELL_LENGTH ? text.substring(0, CELL_LENGTH) + "..." : text));
    }
    return cells.toString();
  }
}
