package io.shivers.examples.advise;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.LongFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A stage, while its tasks end. */
final class Stage {
  /** What an RDD's shuffle is for. */
  enum Shuffle {
    OTHER,
    SORTS,
    COMBINES,
    GROUPS;

    /** Tells from a {@code StageInfo} what the stage does with the shuffle that it reads. */
    static Shuffle readBy(JsonNode stage) {
      for (JsonNode rdd : stage.path("RDD Info")) {
        if (rdd.path("Name").asText().equals("ShuffledRDD")) {
          return of(scope(rdd));
        }
      }
      return OTHER;
    }

    private static Shuffle of(String operation) {
      return switch (operation) {
        case "sortByKey", "sortBy", "repartitionAndSortWithinPartitions" -> SORTS;
        case "groupByKey", "groupBy" -> GROUPS;
        default ->
            operation.matches("(reduce|fold|aggregate|combine|count)By.*|distinct")
                ? COMBINES
                : OTHER;
      };
    }
  }

  /** A scope is JSON in a string, with the outer scopes after the name. */
  private static final Pattern SCOPE_NAME = Pattern.compile("\"name\":\"([^\"]*)\"");

  private static final Pattern MINOR_NODE =
      Pattern.compile("WholeStageCodegen.*|ColumnarToRow|AQEShuffleRead|Filter|Project");

  final int id;
  final Shuffle reads;
  final Shuffle writes;
  final Totals totals = new Totals();

  private final Set<String> scopes = new LinkedHashSet<>();

  /** The plan's nodes that ran in this stage, each with its depth. */
  private final Map<String, Integer> nodes = new HashMap<>();

  private final Set<Totals.Finding> findings = new LinkedHashSet<>();

  /** Creates a stage from its {@code StageInfo}, and the purpose of the shuffle that it writes. */
  Stage(JsonNode info, Shuffle writes) {
    this.id = info.path("Stage ID").asInt();
    this.reads = Shuffle.readBy(info);
    this.writes = writes;
    Map<Integer, String> byRdd = new TreeMap<>();
    info.path("RDD Info").forEach(rdd -> byRdd.put(rdd.path("RDD ID").asInt(), scope(rdd)));
    scopes.addAll(byRdd.values());
  }

  private static String scope(JsonNode rdd) {
    Matcher name = SCOPE_NAME.matcher(rdd.path("Scope").asText());
    return name.find() ? name.group(1).strip() : rdd.path("Name").asText();
  }

  /** Adds a {@code SparkListenerTaskEnd}, whose SQL metrics {@code plan} explains. */
  void addTask(JsonNode task, LongFunction<SqlPlan.@Nullable Metric> plan) {
    JsonNode metrics = task.path("Task Metrics");
    JsonNode read = metrics.path("Shuffle Read Metrics");
    JsonNode written = metrics.path("Shuffle Write Metrics");
    totals.add(Measure.TASK_MILLIS, metrics.path("Executor Run Time").asLong());
    totals.add(Measure.SPILLED_BYTES, metrics.path("Disk Bytes Spilled").asLong());
    totals.add(Measure.RECORDS_READ, read.path("Total Records Read").asLong());
    totals.add(Measure.RECORDS_WRITTEN, written.path("Shuffle Records Written").asLong());
    totals.add(
        Measure.SHUFFLE_NANOS,
        written.path("Shuffle Write Time").asLong()
            + MILLISECONDS.toNanos(read.path("Fetch Wait Time").asLong()));
    for (JsonNode accumulator : task.path("Task Info").path("Accumulables")) {
      long update = Math.max(0, accumulator.path("Update").asLong());
      String name = accumulator.path("Name").asText();
      SqlPlan.Metric metric = plan.apply(accumulator.path("ID").asLong());
      if (metric != null) {
        addSqlMetric(metric, update);
      } else if (name.startsWith("shivers ")) {
        addShuffleMetric(Measure.ofShivers(name), update);
      }
    }
    CuredFailures.of(task.path("Task End Reason"))
        .ifPresent(
            failure -> totals.add(new Totals.Finding(Totals.Kind.CURED_FAILURE, failure), 1));
  }

  private void addSqlMetric(SqlPlan.Metric metric, long update) {
    metric.measures().forEach(measure -> totals.add(measure, update));
    nodes.merge(metric.node(), metric.depth(), Math::max);
    if (update > 0) {
      switch (metric.node() + ": " + metric.name()) {
        case "HashAggregate: number of sort fallback tasks" ->
            kept("HashAggregate, because it spilled, and its hash map creates the sorter");
        case "Window: spill size" -> kept("Window, because its buffer of rows spilled");
        default -> {}
      }
    }
  }

  private void addShuffleMetric(@Nullable Measure measure, long update) {
    // An exchange reports the rows that it partitions, which are not sorted.
    if (measure != null && !scopes.contains("ShiversExchange")) {
      totals.add(measure, update);
      findings.add(new Totals.Finding(Totals.Kind.ON_SHIVERS, "RDD shuffle"));
    }
  }

  private void kept(String what) {
    findings.add(new Totals.Finding(Totals.Kind.KEPT_BY_SPARK, what));
  }

  /** Returns whether this stage only samples the keys for a range exchange. */
  boolean samplesRanges() {
    return scopes.contains("Exchange")
        && !nodes.containsKey("Exchange")
        && totals.get(Measure.RECORDS_WRITTEN) == 0;
  }

  /** Returns the stage's operators in the order in which rows meet them. */
  String operators() {
    Stream<String> names =
        nodes.isEmpty()
            ? scopes.stream()
            : nodes.keySet().stream()
                .sorted(
                    Comparator.<String, Integer>comparing(nodes::get)
                        .reversed()
                        .thenComparing(name -> name));
    return Words.brief(
        String.join(" > ", names.filter(MINOR_NODE.asMatchPredicate().negate()).toList()));
  }

  /** Completes the totals, once the last task has ended. */
  void finish(boolean hasOtherManager) {
    for (String node : nodes.keySet()) {
      if (node.startsWith("Shivers")) {
        findings.add(new Totals.Finding(Totals.Kind.ON_SHIVERS, node));
      }
    }
    if (totals.get(Measure.SPILLED_BYTES) > 0
        && scopes.stream().anyMatch(scope -> scope.matches("cogroup|(.*J|j)oin"))) {
      kept("An RDD join or cogroup, because it spills a map of its own");
    }
    findings.forEach(finding -> totals.add(finding, 1));
    totals.add(Measure.SAVED_MICROS, Math.round(1e3 * Saving.millis(this, hasOtherManager)));
  }
}
