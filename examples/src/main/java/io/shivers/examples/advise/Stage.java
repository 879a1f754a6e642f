package io.shivers.examples.advise;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * The sums of a stage's tasks. They are interpreted only when the query ends, because the log may
 * describe a subquery's plan after its tasks.
 */
final class Stage {
  /** What the rest of the log tells about a stage. */
  record Setting(List<SqlPlan> plans, boolean hasOtherManager) {
    boolean keepsWritersSort() {
      return plans.stream().anyMatch(SqlPlan::keepsWritersSort);
    }
  }

  private record Accumulator(long id, String name) {}

  private static final Pattern MINOR_NODE =
      Pattern.compile("WholeStageCodegen.*|ColumnarToRow|AQEShuffleRead|Filter|Project");

  final int id;
  final StageKind kind;
  final Totals totals = new Totals();

  private final Map<Accumulator, Long> sums = new HashMap<>();
  private final Map<SorterFailure, Long> failures = new LinkedHashMap<>();

  /** The plan's nodes that ran in this stage, each with its depth. */
  private final Map<String, Integer> nodes = new HashMap<>();

  private final Set<Totals.Finding> findings = new LinkedHashSet<>();

  private boolean hasResultTasks;

  Stage(int id, StageKind kind) {
    this.id = id;
    this.kind = kind;
  }

  /** Adds a {@code SparkListenerTaskEnd}. */
  void addTask(JsonNode task) {
    JsonNode metrics = task.path("Task Metrics");
    JsonNode read = metrics.path("Shuffle Read Metrics");
    JsonNode written = metrics.path("Shuffle Write Metrics");
    hasResultTasks |= task.path("Task Type").asText().equals("ResultTask");
    totals.add(Measure.TASKS, 1);
    totals.add(Measure.TASK_MILLIS, metrics.path("Executor Run Time").asLong());
    totals.add(Measure.SPILLED_BYTES, metrics.path("Disk Bytes Spilled").asLong());
    totals.add(Measure.SHUFFLED_BYTES, written.path("Shuffle Bytes Written").asLong());
    totals.add(Measure.INPUT_RECORDS, metrics.path("Input Metrics").path("Records Read").asLong());
    totals.add(Measure.RECORDS_READ, read.path("Total Records Read").asLong());
    totals.add(Measure.RECORDS_WRITTEN, written.path("Shuffle Records Written").asLong());
    totals.add(
        Measure.SHUFFLE_NANOS,
        written.path("Shuffle Write Time").asLong()
            + MILLISECONDS.toNanos(read.path("Fetch Wait Time").asLong()));
    for (JsonNode accumulator : task.path("Task Info").path("Accumulables")) {
      String name = accumulator.path("Name").asText();
      if (accumulator.path("Metadata").asText().equals("sql") || name.startsWith("shivers ")) {
        sums.merge(
            new Accumulator(accumulator.path("ID").asLong(), name),
            Math.max(0, accumulator.path("Update").asLong()),
            Long::sum);
      }
    }
    SorterFailure.of(task.path("Task End Reason").path("Full Stack Trace").asText())
        .ifPresent(failure -> failures.merge(failure, 1L, Long::sum));
  }

  /** Returns whether the stage only samples the keys for a range exchange. */
  boolean samplesRanges() {
    return kind.endsInExchange() && hasResultTasks;
  }

  /** Completes the totals, and returns the stage as a part of its query. */
  Part finish(Setting setting) {
    Map<Long, Long> byId = new HashMap<>();
    sums.forEach((accumulator, sum) -> byId.put(accumulator.id(), sum));
    Map<String, Long> unplanned = new HashMap<>();
    sums.forEach(
        (accumulator, sum) -> {
          SqlPlan.Metric metric =
              setting.plans().stream()
                  .map(plan -> plan.metric(accumulator.id()))
                  .filter(Objects::nonNull)
                  .findFirst()
                  .orElse(null);
          if (metric == null) {
            unplanned.merge(accumulator.name(), sum, Long::sum);
          } else {
            add(metric, sum, byId);
          }
          if (setting.plans().stream().anyMatch(plan -> plan.feedsLargeTop(accumulator.id()))) {
            totals.add(Measure.LARGE_TOP_ROWS, sum);
          }
        });
    addUnplanned(unplanned, setting);
    if (totals.get(Measure.SPILLED_BYTES) > 0 && kind.joinsRdds()) {
      found(
          Totals.Kind.KEPT_BY_SPARK, "An RDD join or cogroup, because it spills a map of its own");
    }
    findings.forEach(finding -> totals.add(finding, 1));
    failures.forEach(
        (failure, tasks) -> {
          if (failure.isCured(kind, setting)) {
            totals.add(new Totals.Finding(Totals.Kind.CURED_FAILURE, failure.toString()), tasks);
          }
        });
    totals.add(
        Measure.SAVED_MICROS, Math.round(1e3 * Saving.millis(this, setting.hasOtherManager())));
    Part part = new Part("stage " + id, operators(), 0);
    part.totals.add(totals);
    return part;
  }

  private void add(SqlPlan.Metric metric, long sum, Map<Long, Long> byId) {
    nodes.merge(metric.node(), metric.depth(), Math::max);
    add(metric.node(), metric.name(), sum);
    // Of a sort's metrics, only this one is never zero, and so never left out.
    if (metric.name().equals("peak memory")) {
      metric
          .sortInputs()
          .forEach(input -> totals.add(Measure.SORT_ROWS, byId.getOrDefault(input, 0L)));
    }
    if (metric.isRoundRobin() && metric.name().equals("shuffle records written")) {
      totals.add(Measure.ROUND_ROBIN_ROWS, sum);
    }
  }

  private void add(String node, String metric, long sum) {
    Measure.of(node, metric).ifPresent(measure -> totals.add(measure, sum));
    if (node.startsWith("Shivers")) {
      found(Totals.Kind.ON_SHIVERS, node);
    } else if (sum > 0 && node.equals("HashAggregate") && metric.contains("sort fallback")) {
      found(
          Totals.Kind.KEPT_BY_SPARK,
          "HashAggregate, because it spilled, and its hash map creates the sorter");
    } else if (sum > 0 && node.equals("Window") && metric.equals("spill size")) {
      found(Totals.Kind.KEPT_BY_SPARK, "Window, because its buffer of rows spilled");
    }
  }

  /** Adds the metrics of RDD shuffles, of a file writer's sort, and of a query run as an RDD. */
  private void addUnplanned(Map<String, Long> byName, Setting setting) {
    boolean isShiversExchange =
        kind.scopes().contains("ShiversExchange")
            || kind.scopes().contains("ShiversTakeOrderedAndProject");
    boolean sparkSorted = byName.containsKey("sort time") && !byName.containsKey("rows sorted");
    byName.forEach(
        (name, sum) -> {
          if (name.startsWith("shivers ")) {
            // In a log of 0.2.0, an exchange reports its rows as if it had sorted them.
            if (!isShiversExchange || kind.reads() != StageKind.Shuffle.OTHER) {
              add("Shivers in an RDD shuffle", name.substring("shivers ".length()), sum);
            }
          } else if (Measure.of("Exchange", name).isPresent()) {
            add(isShiversExchange ? "ShiversExchange" : "Exchange", name, sum);
          } else if (byName.containsKey("rows sorted")) {
            add("ShiversSort", name, sum);
          } else if (sparkSorted && !setting.keepsWritersSort()) {
            add("Sort", name, sum);
          }
        });
    if (sparkSorted && setting.keepsWritersSort()) {
      found(
          Totals.Kind.KEPT_BY_SPARK,
          "A write, because its writer builds the sort outside the plan");
    } else if (sparkSorted) {
      totals.add(
          Measure.SORT_ROWS,
          Math.max(totals.get(Measure.RECORDS_READ), totals.get(Measure.INPUT_RECORDS)));
      found(Totals.Kind.OUTSIDE_THE_PLAN, "A sort outside the plan, such as a file writer's");
    }
  }

  private void found(Totals.Kind what, String text) {
    findings.add(new Totals.Finding(what, text));
  }

  /** Returns the stage's operators in the order in which rows meet them. */
  private String operators() {
    Stream<String> names =
        nodes.isEmpty()
            ? kind.scopes().stream()
            : nodes.keySet().stream()
                .sorted(
                    Comparator.<String, Integer>comparing(name -> -nodes.getOrDefault(name, 0))
                        .thenComparing(name -> name));
    return Words.brief(
        (samplesRanges() ? "sampling " : "")
            + String.join(" > ", names.filter(MINOR_NODE.asMatchPredicate().negate()).toList()));
  }
}
