package io.shivers.spark.compare;

import static java.util.Objects.requireNonNull;

import io.shivers.annotation.Internal;
import io.shivers.spark.config.Switch;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.spark.SparkContext;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.parser.ParseException;
import org.apache.spark.sql.catalyst.parser.ParserInterface;
import org.apache.spark.sql.catalyst.plans.logical.Command;
import org.apache.spark.sql.catalyst.plans.logical.InsertIntoDir;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.ParsedStatement;
import org.apache.spark.sql.internal.SQLConf;
import org.jspecify.annotations.Nullable;

/**
 * The runs of one comparison. The caller makes the query anew for each, so that Python needs no
 * call from the JVM:
 *
 * <pre>
 *   while (trial.startRun()) {
 *     trial.finishRun(makeQuery());
 *   }
 * </pre>
 */
@Internal
public final class Trial implements AutoCloseable {
  private record Run(boolean onShivers, boolean isTimed, @Nullable TieOrder ties) {}

  private final SparkSession session;
  private final SparkContext spark;
  private final @Nullable String sessionsSwitch;
  private final @Nullable String jobsSwitch;
  private final Deque<Run> runs = new ArrayDeque<>();
  private final List<Answer> stockAnswers = new ArrayList<>();
  private final List<Comparison.Cost> stockCosts = new ArrayList<>();
  private final List<Comparison.Cost> shiversCosts = new ArrayList<>();
  private final List<String> nodes = new ArrayList<>();
  private @Nullable Answer shiversAnswer;
  private @Nullable RunMeter meter;

  /** Plans the runs that compare the answers, which also warm up, and then the timed rounds. */
  public Trial(SparkSession session, int rounds) {
    if (rounds < 1) {
      throw new IllegalArgumentException("rounds is " + rounds + "; use 1 or more");
    }
    this.session = session;
    this.spark = session.sparkContext();
    SQLConf conf = session.sessionState().conf();
    this.sessionsSwitch =
        conf.contains(Switch.MAIN.key()) ? conf.getConfString(Switch.MAIN.key()) : null;
    this.jobsSwitch = spark.getLocalProperty(Switch.MAIN.key());
    runs.addAll(
        List.of(
            new Run(false, false, null), new Run(true, false, null), new Run(false, false, null)));
    Stream.of(TieOrder.values()).forEach(ties -> runs.add(new Run(false, false, ties)));
    // Who goes first changes with each round, so that a drift in speed favours neither.
    for (int round = 0; round < rounds; round++) {
      runs.add(new Run(round % 2 == 0, true, null));
      runs.add(new Run(round % 2 != 0, true, null));
    }
  }

  /**
   * Returns the DataFrame for a query's text.
   *
   * @throws IllegalArgumentException for any other statement, which Spark would run at once
   */
  public static Dataset<Row> query(SparkSession session, String sql) {
    ParserInterface parser = session.sessionState().sqlParser();
    boolean isQuery;
    try {
      LogicalPlan statement = parser.parsePlan(sql);
      isQuery =
          !statement.exists(
                  node ->
                      node instanceof Command
                          || node instanceof ParsedStatement
                          || node instanceof InsertIntoDir)
              && parsesAsQuery(parser, sql);
    } catch (ParseException e) {
      throw new IllegalArgumentException(e.getMessage(), e);
    }
    if (!isQuery) {
      throw new IllegalArgumentException(
          "compare takes a query, and runs no statement that could change anything; give it only the SELECT");
    }
    return session.sql(sql);
  }

  /** A statement may end in semicolons and comments, which a bare query may not. */
  private static boolean parsesAsQuery(ParserInterface parser, String sql) {
    for (int end = sql.length(); end > 0; end = sql.lastIndexOf(';', end - 1)) {
      try {
        parser.parseQuery(sql.substring(0, end));
        return true;
      } catch (ParseException e) {
        // Try again without what follows the last semicolon.
      }
    }
    return false;
  }

  /** Sets the switch and starts the clock for the next run. Returns false if there is none. */
  public boolean startRun() {
    if (runs.isEmpty()) {
      return false;
    }
    String side = runs.element().onShivers() ? Switch.MAIN.on() : Switch.MAIN.off();
    setSwitch(side, side);
    meter = RunMeter.start(spark);
    return true;
  }

  /** Runs a query that was made since {@link #startRun}. */
  public void finishRun(Dataset<?> query) {
    if (query.isStreaming()) {
      throw new IllegalArgumentException(
          "compare cannot run a stream; read the same source as a batch");
    }
    Run run = runs.remove();
    try (RunMeter running = requireNonNull(meter)) {
      if (run.isTimed()) {
        Answer.drain(query);
        (run.onShivers() ? shiversCosts : stockCosts).add(running.stop());
      } else if (run.onShivers()) {
        shiversAnswer = Answer.of(query);
        running.stop();
        nodes.addAll(shiversNodes(shiversAnswer));
        if (running.sortedAnRdd()) {
          nodes.add("an RDD's shuffle");
        }
      } else {
        stockAnswers.add(onStock(query, run.ties()));
      }
    }
  }

  private Answer onStock(Dataset<?> query, @Nullable TieOrder ties) {
    spark.setLocalProperty(TieOrder.PROPERTY, ties == null ? null : ties.name());
    SQLConf conf = session.sessionState().conf();
    // The plugin cuts partitions elsewhere than Spark, as Spark does on another cluster.
    Map<String, String> otherCuts =
        ties == TieOrder.DESCENDING
            ? Map.of(
                SQLConf.COALESCE_PARTITIONS_ENABLED().key(),
                "false",
                SQLConf.SHUFFLE_PARTITIONS().key(),
                String.valueOf(conf.defaultNumShufflePartitions() + 1))
            : Map.of();
    Map<String, @Nullable String> usual = new HashMap<>();
    otherCuts.forEach((key, value) -> usual.put(key, setInSession(key, value)));
    try {
      Answer answer = Answer.of(query);
      if (!shiversNodes(answer).isEmpty()) {
        throw new IllegalArgumentException(
            "The plugin ran on stock Spark's side; make the query without setting "
                + Switch.MAIN.key()
                + ", and in the session that compare is given");
      }
      return answer;
    } finally {
      spark.setLocalProperty(TieOrder.PROPERTY, null);
      usual.forEach(this::setInSession);
    }
  }

  private static List<String> shiversNodes(Answer answer) {
    return answer.nodes().stream().filter(name -> name.startsWith("Shivers")).toList();
  }

  /** Returns the outcome, after the last run. */
  public Comparison result() {
    Answer stock = stockAnswers.get(0);
    Finding finding = Finding.of(stockAnswers, requireNonNull(shiversAnswer));
    setSwitch(Switch.MAIN.off(), Switch.MAIN.off());
    List<String> rows =
        finding.hasOtherRows()
            ? DifferingRows.between(
                stock, shiversAnswer, session.sessionState().conf().sessionLocalTimeZone())
            : List.of();
    boolean readsCache =
        stock.nodes().stream()
            .anyMatch(name -> name.contains("InMemory") || name.contains("In-memory"));
    return new Comparison(
        finding, stock.digest().rows, rows, nodes, readsCache, stockCosts, shiversCosts);
  }

  /** Puts the switch back as it was. */
  @Override
  public void close() {
    if (meter != null) {
      meter.close();
    }
    setSwitch(sessionsSwitch, jobsSwitch);
  }

  private void setSwitch(@Nullable String forSession, @Nullable String forJobs) {
    setInSession(Switch.MAIN.key(), forSession);
    spark.setLocalProperty(Switch.MAIN.key(), forJobs);
  }

  /** Sets or unsets a key, and returns the value that the session had for it. */
  private @Nullable String setInSession(String key, @Nullable String value) {
    SQLConf conf = session.sessionState().conf();
    String before = conf.contains(key) ? conf.getConfString(key) : null;
    if (value == null) {
      conf.unsetConf(key);
    } else {
      conf.setConfString(key, value);
    }
    return before;
  }
}
