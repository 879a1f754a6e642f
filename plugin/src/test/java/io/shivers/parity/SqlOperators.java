package io.shivers.parity;

import java.util.ArrayList;
import java.util.List;

/**
 * Random SQL operators, as queries that read {@code $previous} and perhaps {@code $input}.
 *
 * <p>Every query takes and returns the same columns, so that any can follow any other: a unique
 * {@code id}, a skewed and nullable key {@code k}, a short string {@code s}, a value {@code v} that
 * gathers what the operators found, and {@code pad}, which gives a row its size.
 */
final class SqlOperators {
  private static final boolean HAS_COLLATIONS =
      !org.apache.spark.package$.MODULE$.SPARK_VERSION().startsWith("3.5");

  private static final String CASE_BLIND = HAS_COLLATIONS ? "collate(s, 'UTF8_LCASE')" : "lower(s)";

  private static final List<String> PLAIN_KEYS = List.of("k", "k", "s", "v", "pad");

  private static final List<String> COMPUTED_KEYS =
      List.of(
          "v % 7",
          "k / 3",
          "CAST(k AS DECIMAL(30, 2))",
          "concat(s, k)",
          "octet_length(pad)",
          "array(k, v % 3)",
          "struct(s, k)",
          CASE_BLIND);

  /** These divide by zero in some rows, unless their guards are evaluated first. */
  private static final String GUARDED_KEYS =
      "id % 3 <> 0 AND 6 / (id % 3) > 4, id % 3 <> 0 AND 6 / (id % 3) > 1";

  /** These throw in some rows under ANSI. Stock Spark never evaluates them after {@code id}. */
  private static final List<String> THROWING_KEYS =
      List.of("1 / (id % 3)", "CAST(s AS INT)", "id * 9223372036854775807", "array(k)[id % 2]");

  private final Dice dice;
  private final boolean collatedMax;

  /** Takes whether stock Spark can be trusted with the {@code max} of collated strings. */
  SqlOperators(Dice dice, boolean collatedMax) {
    this.dice = dice;
    this.collatedMax = collatedMax && HAS_COLLATIONS;
  }

  String any() {
    return switch (dice.between(1, 6)) {
      case 1, 2 -> dice.pick(hashAggregate(), objectAggregate(), top());
      case 3, 4 -> exchange();
      default -> sorting();
    };
  }

  /**
   * Spreads the rows over partitions, which one task then reads in turn. Range bounds come from a
   * random sample, so there a row is marked with its place in the whole order, not its partition.
   */
  private String exchange() {
    int partitions = dice.pick(2, 3, 7, 201);
    String key = dice.pickFrom(PLAIN_KEYS);
    if (dice.oneIn(3)) {
      String spread =
          hinted("REPARTITION_BY_RANGE(%d, %s, id)".formatted(partitions, key), "$previous");
      String sorted = "(SELECT * FROM (%s) SORT BY %s, id)".formatted(spread, key);
      return marked("monotonically_increasing_id()", "(" + hinted("COALESCE(1)", sorted) + ")");
    }
    String spread =
        hinted("REPARTITION(" + partitions + dice.pick(")", ", " + key + ")"), "$previous");
    return hinted("COALESCE(1)", "(" + marked("spark_partition_id()", "(" + spread + ")") + ")");
  }

  private static String hinted(String hint, String source) {
    return "SELECT /*+ " + hint + " */ * FROM " + source;
  }

  String sorting() {
    return switch (dice.between(1, 4)) {
      case 1 -> sort();
      case 2 -> window();
      case 3 -> join();
      default -> sortAggregate();
    };
  }

  /** The row's position is not deterministic, which also stops Spark from dropping the sort. */
  private String sort() {
    String keys = keys(dice.between(1, 2)) + ", id";
    String order =
        dice.pick(
            keys,
            keys,
            keys,
            GUARDED_KEYS + ", " + keys,
            dice.pick(keys, "id DESC") + ", " + dice.pickFrom(THROWING_KEYS));
    return marked(
        "monotonically_increasing_id()", "(SELECT * FROM $previous SORT BY " + order + ")");
  }

  /** Only functions that treat ties alike may have an order without {@code id}. */
  private String window() {
    String partition = dice.pick("", "PARTITION BY k ", "PARTITION BY s ");
    String tied = partition + "ORDER BY " + keys(dice.between(1, 2));
    String function =
        dice.pick(
            "row_number() OVER (" + tied + ", id)",
            "lag(pad) OVER (" + tied + ", id)",
            "rank() OVER (" + tied + ")",
            "sum(v) OVER (" + tied + ")");
    return marked(function, "$previous");
  }

  /** No row of {@code $previous} has two matches, so ids stay unique and skew cannot multiply. */
  private String join() {
    boolean byId = dice.oneIn(2);
    String other =
        byId
            ? "(SELECT id AS match, pad AS extra FROM $input WHERE v % 5 <> 0) other"
            : "(SELECT v AS match, pad AS extra FROM $input) other";
    String tables =
        dice.pick(
            "$previous JOIN " + other,
            "$previous LEFT JOIN " + other,
            other + " JOIN $previous",
            other + " RIGHT JOIN $previous");
    return marked("match, extra", tables + " ON match = " + (byId ? "id" : "k"));
  }

  private String top() {
    return "SELECT * FROM $previous ORDER BY %s, id LIMIT %d OFFSET %d"
        .formatted(keys(1), dice.pick(300, 3000, 20_000, 20_000), dice.pick(0, 0, 5));
  }

  private String hashAggregate() {
    return aggregate("string(count(*))", "sum(v)", "repeat('h', max(octet_length(pad)))");
  }

  private String objectAggregate() {
    return aggregate("string(count(*))", "sort_array(collect_list(v))", "max(pad)");
  }

  /** Spark aggregates by sorting if the buffer holds a string and no object. */
  private String sortAggregate() {
    String greatest =
        collatedMax ? "lower(collate(max(" + CASE_BLIND + "), 'UTF8_BINARY'))" : "max(s)";
    return aggregate(greatest, "sum(v)", "max(pad)");
  }

  private String aggregate(String string, String value, String pad) {
    return "SELECT min(id) AS id, max(k) AS k, %s AS s, hash(%s) AS v, %s AS pad"
            .formatted(string, value, pad)
        + " FROM $previous GROUP BY "
        + dice.pick("k", "k", "id", "id % 1000", "k, s", "pad, id % 50");
  }

  private static String marked(String finding, String source) {
    return "SELECT id, k, s, hash(v, " + finding + ") AS v, pad FROM " + source;
  }

  private String keys(int count) {
    List<String> keys = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      keys.add(
          dice.pickFrom(dice.oneIn(2) ? PLAIN_KEYS : COMPUTED_KEYS)
              + dice.pick("", "", " DESC", " NULLS LAST", " DESC NULLS FIRST"));
    }
    return String.join(", ", keys);
  }
}
