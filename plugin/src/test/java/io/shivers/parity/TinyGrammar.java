package io.shivers.parity;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Draws a query over a few dozen rows from all the SQL operators that the plugin replaces.
 *
 * <p>Every step reads {@code $previous} and perhaps {@code input}, and returns the same columns: a
 * unique {@code id}, a key {@code k} that ties, a string {@code s}, a value {@code v} that gathers
 * what the steps found, and {@code pad}, which gives a row its size.
 */
final class TinyGrammar {
  /** What is done with the last step's rows. */
  enum Ending {
    PARTITIONS,
    ORDER_BY,
    COLLECT_TOP,
    PAGES
  }

  /**
   * A query.
   *
   * @param order the keys of its ending
   * @param isExact whether stock Spark's partitions and their order are the plugin's too. If not,
   *     the answer depends on neither, and the query may run under adaptive execution.
   * @param needsPool whether one of Spark's own operators may take memory, and so cannot be
   *     squeezed
   */
  record Query(
      List<String> steps, Ending ending, String order, boolean isExact, boolean needsPool) {
    String sql() {
      String query = "SELECT * FROM input";
      for (String step : steps) {
        query = step.replace("$previous", "(" + query + ")");
      }
      return query;
    }
  }

  private static final boolean HAS_COLLATIONS =
      !org.apache.spark.package$.MODULE$.SPARK_VERSION().startsWith("3.5");

  private static final List<String> PLAIN_KEYS = List.of("k", "k", "k", "s", "v", "pad");

  private static final List<String> COMPUTED_KEYS =
      List.of(
          "v % 3",
          "k / 3",
          "if(k % 2 = 0, -0.0D, k * double('NaN'))",
          "CAST(k AS DECIMAL(30, 2))",
          "concat(s, k)",
          "array(k, v % 2)",
          "struct(s, k)",
          "transform(array(k), x -> -x)",
          HAS_COLLATIONS ? "collate(s, 'UTF8_LCASE')" : "lower(s)");

  /** Each throws for some rows, which Spark reaches only if they tie on the first key. */
  private static final List<String> THROWING_KEYS =
      List.of("k DESC, id DIV k", "k DESC, CAST(if(k = 0, s, '1') AS INT)", "id, 1 / (id % 3)");

  private static final List<String> EXACT_AGGREGATES =
      List.of(
          "count(k)", "sum(v)", "sum(CAST(k AS DECIMAL(20, 2)))", "min(s)", "max(k)", "max(pad)");

  /** Each gives other bits if its rows come in another order. */
  private static final List<String> ORDERED_AGGREGATES =
      List.of(
          "avg(v / 7)",
          "min(if(v % 2 = 0, -0.0D, 0.0D))",
          "max(" + COMPUTED_KEYS.get(COMPUTED_KEYS.size() - 1) + ")",
          "first(s)",
          "last(k, true)");

  private static final List<String> FRAMES =
      List.of(
          "UNBOUNDED PRECEDING AND CURRENT ROW",
          "UNBOUNDED PRECEDING AND CURRENT ROW",
          "UNBOUNDED PRECEDING AND 2 FOLLOWING",
          "UNBOUNDED PRECEDING AND 1 PRECEDING",
          "2 PRECEDING AND CURRENT ROW",
          "3 PRECEDING AND 1 PRECEDING",
          "1 FOLLOWING AND 3 FOLLOWING",
          "CURRENT ROW AND UNBOUNDED FOLLOWING");

  private final Dice dice;
  private final boolean isExact;
  private boolean needsPool;

  private TinyGrammar(Dice dice) {
    this.dice = dice;
    this.isExact = dice.oneIn(2);
  }

  static Query draw(Dice dice) {
    TinyGrammar grammar = new TinyGrammar(dice);
    Ending ending =
        dice.pick(
            Ending.PARTITIONS,
            Ending.PARTITIONS,
            Ending.PARTITIONS,
            Ending.PARTITIONS,
            Ending.PARTITIONS,
            Ending.ORDER_BY,
            Ending.ORDER_BY,
            Ending.COLLECT_TOP,
            Ending.COLLECT_TOP,
            Ending.PAGES);
    int steps = ending == Ending.PARTITIONS ? dice.pick(1, 1, 2, 2, 3) : dice.pick(0, 0, 1, 1, 2);
    List<String> drawn =
        Stream.generate(grammar::step)
            .limit(ending == Ending.PAGES && !grammar.isExact ? 0 : steps)
            .toList();
    String order =
        switch (ending) {
          case PAGES -> dice.pick("k", "k DESC", "s");
          case ORDER_BY -> grammar.order(grammar.isExact || steps == 0);
          default -> grammar.order(false);
        };
    return new Query(drawn, ending, order, grammar.isExact, grammar.needsPool);
  }

  private String step() {
    return switch (dice.between(1, 17)) {
      case 1, 2, 3 -> exchange();
      case 4 ->
          isExact ? numbered("(SELECT * FROM $previous SORT BY " + order(true) + ")") : window();
      case 5, 14 -> window();
      case 15, 17 -> isExact ? window() : wholeTableWindow();
      case 6, 7 -> join();
      case 8, 9 -> objectAggregate();
      case 10, 16 -> otherAggregate();
      case 11 -> top();
      default -> betweenOperators();
    };
  }

  private String exchange() {
    int partitions = dice.between(1, 4);
    String hint =
        dice.pick(
            "REPARTITION(%d, %s)".formatted(partitions, dice.pickFrom(PLAIN_KEYS)),
            "REPARTITION(%s)".formatted(dice.pickFrom(PLAIN_KEYS)),
            "REPARTITION(%d)".formatted(partitions),
            "REPARTITION_BY_RANGE(%d, %s, id)".formatted(partitions, dice.pickFrom(PLAIN_KEYS)),
            "REPARTITION_BY_RANGE(%s)".formatted(dice.pickFrom(PLAIN_KEYS)),
            dice.pick("REBALANCE", "REBALANCE(k)"));
    String spread = "SELECT /*+ " + hint + " */ * FROM $previous";
    return isExact && dice.oneIn(2) ? numbered("(" + spread + ")") : spread;
  }

  private String window() {
    String group = dice.pick("", "", "", "k", "s", dice.pickFrom(COMPUTED_KEYS));
    String over = " OVER (" + (group.isEmpty() ? "" : "PARTITION BY " + group) + " ORDER BY ";
    if (dice.oneIn(4)) {
      return numberedInWindow(over);
    }
    boolean seesPeers = dice.oneIn(3);
    String order = seesPeers ? keys() : order(isExact);
    String second = dice.oneIn(4) ? order(isExact) : order;
    List<String> calls = new ArrayList<>(List.of(call(seesPeers, over + order)));
    if (dice.oneIn(2)) {
      calls.add(call(seesPeers, over + second));
    }
    // A string tells -0.0 from 0.0, which a hash does not.
    return marked("string(struct(" + String.join(", ", calls) + "))", "$previous");
  }

  /** Draws only what can run as ranges, which {@link #window} seldom does. */
  private String wholeTableWindow() {
    boolean hasTies = dice.oneIn(2);
    String over = " OVER (ORDER BY " + keys() + (hasTies ? ")" : ", id)");
    String ranking =
        hasTies
            ? dice.pick("rank()", "percent_rank()", "cume_dist()")
            : dice.pick("row_number()", "ntile(3)", "ntile(50)");
    String aggregate =
        hasTies ? dice.pickFrom(EXACT_AGGREGATES) : dice.pickFrom(ORDERED_AGGREGATES.subList(1, 3));
    return marked("string(struct(" + ranking + over + ", " + aggregate + over + "))", "$previous");
  }

  /** Returns a window function. One that {@code seesPeers} gives all rows that tie one value. */
  private String call(boolean seesPeers, String over) {
    String aggregate = dice.pickFrom(EXACT_AGGREGATES);
    if (seesPeers) {
      return dice.pick(
              "rank()", "dense_rank()", "percent_rank()", "cume_dist()", aggregate, aggregate)
          + over
          + ")";
    }
    if (dice.oneIn(2)) {
      return dice.pick(
              "row_number()",
              "row_number()",
              "ntile(3)",
              "ntile(50)",
              "lag(pad)",
              "lead(s, 2, pad)",
              "lag(k, 0)",
              aggregate)
          + over
          + ")";
    }
    return dice.pick(
            aggregate,
            aggregate,
            dice.pickFrom(ORDERED_AGGREGATES),
            dice.pickFrom(ORDERED_AGGREGATES))
        + over
        + " ROWS BETWEEN "
        + dice.pickFrom(FRAMES)
        + ")";
  }

  /**
   * Spark plans a filter on the numbers of a whole table as a top-N, which may cut ties anywhere.
   */
  private String numberedInWindow(String over) {
    String order = order(isExact);
    String filter = dice.pick("", " WHERE n <= 3", " WHERE n = 1", " WHERE n = 1");
    boolean isTop = !filter.isEmpty() && !over.contains("PARTITION") && !order.endsWith(", id");
    return marked(
        "n",
        "(SELECT *, row_number()"
            + over
            + order
            + (isTop ? ", id" : "")
            + ") AS n FROM $previous)"
            + filter);
  }

  /** No row of {@code $previous} has two matches, so ids stay unique. */
  private String join() {
    String other = "(SELECT id AS match, pad AS extra FROM input WHERE id % 5 <> 1) other";
    String on = " ON match = " + dice.pick("id", "k");
    return switch (dice.between(1, 4)) {
      case 1 -> "SELECT * FROM $previous " + dice.pick("SEMI", "ANTI") + " JOIN " + other + on;
      case 2 ->
          marked("match, extra", other + dice.pick(" JOIN", " RIGHT JOIN") + " $previous" + on);
      default ->
          marked("match, extra", "$previous" + dice.pick(" JOIN ", " LEFT JOIN ") + other + on);
    };
  }

  /** Spark's radix sort moves the rows of a group if its one numeric key has nulls. */
  private String objectAggregate() {
    boolean ordered = isExact && dice.oneIn(2);
    return aggregate(
        ordered
            ? dice.pick("collect_list(id)", "first(v), collect_list(s)")
            : dice.pick("sort_array(collect_list(v))", "count(*), median(id)"),
        ordered
            ? dice.pick("s", "k, s", "-id", "id % 9")
            : dice.pick("k", "k, s", "-id", "id % 9", "array(k)"));
  }

  /** Spark aggregates by sorting if the buffer holds a string and no object. */
  private String otherAggregate() {
    if (dice.oneIn(3)) {
      needsPool = true;
      return "SELECT min(id) AS id, k, string(count(*)) AS s, hash(sum(v)) AS v, '' AS pad FROM $previous GROUP BY k";
    }
    return aggregate(
        isExact ? dice.pick("first(s), sum(v)", "last(s), first(k, true)") : "count(*), sum(v)",
        dice.pick("k", "s", "id % 9", "-id", "k / 3, s"));
  }

  private static String aggregate(String findings, String keys) {
    return "SELECT min(id) AS id, max(k) AS k, max(s) AS s, hash(%s) AS v, max(pad) AS pad FROM $previous GROUP BY %s"
        .formatted(findings, keys);
  }

  private String top() {
    return "SELECT * FROM $previous ORDER BY %s LIMIT %d OFFSET %d"
        .formatted(order(false), dice.pick(1, 3, 10, 40), dice.pick(0, 0, 2));
  }

  /** Spark's own operators, which change how rows reach the plugin's, or stop reading early. */
  private String betweenOperators() {
    List<String> steps =
        new ArrayList<>(
            List.of(
                "SELECT * FROM $previous WHERE v % 3 <> 0",
                "SELECT id * 4 + n AS id, k, s, v, pad FROM $previous LATERAL VIEW explode(sequence(0, int(id % 4))) AS n",
                "SELECT id * 2 AS id, k, s, v, pad FROM $previous UNION ALL SELECT id * 2 + 1, k, s, v, pad FROM $previous",
                "SELECT /*+ COALESCE(1) */ * FROM $previous"));
    if (isExact) {
      steps.add("SELECT * FROM $previous TABLESAMPLE (70 PERCENT) REPEATABLE (7)");
      steps.add("SELECT * FROM " + "(" + numbered("$previous") + ") LIMIT 9");
    }
    return dice.pickFrom(steps);
  }

  /** A row's position is not deterministic, which also stops Spark from dropping what is below. */
  private static String numbered(String source) {
    return marked("monotonically_increasing_id()", source);
  }

  private static String marked(String finding, String source) {
    return "SELECT id, k, s, hash(v, " + finding + ") AS v, pad FROM " + source;
  }

  private String order(boolean mayTie) {
    return (dice.oneIn(5) ? dice.pickFrom(THROWING_KEYS) : keys())
        + (mayTie && dice.oneIn(2) ? "" : ", id");
  }

  private String keys() {
    return Stream.generate(
            () ->
                dice.pickFrom(dice.oneIn(3) ? COMPUTED_KEYS : PLAIN_KEYS)
                    + dice.pick("", "", " DESC", " NULLS LAST", " DESC NULLS FIRST"))
        .limit(dice.pick(1, 1, 2))
        .collect(Collectors.joining(", "));
  }
}
