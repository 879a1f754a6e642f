package io.shivers.examples.advise;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The latest plan of a running SQL execution, and what its accumulators measure. */
final class SqlPlan {
  /**
   * One accumulator.
   *
   * @param depth how far its node is from the plan's root
   */
  record Metric(String node, int depth, String name, Set<Measure> measures) {}

  private record Node(JsonNode json, int depth) {
    String name() {
      return json.path("nodeName").asText().strip();
    }

    String line() {
      return json.path("simpleString").asText();
    }
  }

  private static final Pattern KEPT =
      Pattern.compile("\\[Shivers: keeps Spark's sort, because (.*)]$");
  private static final Pattern LARGE_LIMIT =
      Pattern.compile("TakeOrderedAndProject\\(limit=\\d{5}");
  private static final Set<String> ROW_COUNTS = Set.of("number of output rows", "records read");

  /** Of every version of the plan, since a stage may outlive the one that it was planned in. */
  private final Map<Long, Metric> metrics = new HashMap<>();

  private final List<Totals.Finding> kept = new ArrayList<>();
  private int shape;

  /** Takes the plan's next version, as a {@code SparkPlanInfo}. */
  void update(JsonNode root) {
    boolean isFirst = shape == 0;
    List<Node> nodes = flatten(root);
    kept.clear();
    for (Node node : nodes) {
      for (JsonNode metric : node.json().path("metrics")) {
        String name = metric.path("name").asText();
        Metric known =
            metrics.computeIfAbsent(
                metric.path("accumulatorId").asLong(),
                id -> new Metric(node.name(), node.depth(), name, EnumSet.noneOf(Measure.class)));
        known.measures().addAll(measures(node, name));
      }
      Matcher reason = KEPT.matcher(node.line());
      if (reason.find()) {
        kept.add(
            new Totals.Finding(
                Totals.Kind.KEPT_BY_SPARK,
                node.name() + ", because " + Words.brief(reason.group(1))));
      }
      shape = isFirst ? 31 * shape + node.name().hashCode() : shape;
    }
    for (Node node : nodes) {
      if (node.name().equals("Sort")) {
        countInput(node.json(), Measure.SORT_ROWS);
      } else if (LARGE_LIMIT.matcher(node.line()).lookingAt()) {
        countInput(node.json(), Measure.LARGE_TOP_ROWS);
      }
    }
  }

  @Nullable Metric metric(long accumulator) {
    return metrics.get(accumulator);
  }

  /** Returns a number that is the same for executions of the same query. */
  int shape() {
    return shape;
  }

  /** Returns the reasons that the plugin has left in the plan. */
  List<Totals.Finding> kept() {
    return kept;
  }

  private static List<Node> flatten(JsonNode root) {
    List<Node> nodes = new ArrayList<>(List.of(new Node(root, 0)));
    for (int i = 0; i < nodes.size(); i++) {
      Node parent = nodes.get(i);
      parent
          .json()
          .path("children")
          .forEach(child -> nodes.add(new Node(child, parent.depth() + 1)));
    }
    return nodes;
  }

  private static Set<Measure> measures(Node node, String metric) {
    if (node.name().startsWith("Shivers")) {
      Measure measure = Measure.ofShivers(metric);
      return measure == null ? Set.of() : Set.of(measure);
    }
    return switch (node.name() + ": " + metric) {
      case "Sort: sort time" -> Set.of(Measure.SORT_MILLIS);
      case "Sort: spill size" -> Set.of(Measure.SORT_SPILL_BYTES);
      case "Exchange: data size" -> Set.of(Measure.EXCHANGE_BYTES);
      case "Exchange: shuffle write time" -> Set.of(Measure.EXCHANGE_WRITE_NANOS);
      case "Exchange: shuffle records written" ->
          node.line().startsWith("Exchange RoundRobin")
              ? Set.of(Measure.EXCHANGE_ROWS, Measure.ROUND_ROBIN_ROWS)
              : Set.of(Measure.EXCHANGE_ROWS);
      case "ObjectHashAggregate: time in aggregation build" ->
          Set.of(Measure.OBJECT_AGGREGATE_MILLIS);
      case "ObjectHashAggregate: number of sort fallback tasks" ->
          Set.of(Measure.OBJECT_AGGREGATE_FALLBACKS);
      default -> Set.of();
    };
  }

  /** Spark's sorts count no rows, so the nearest count below one stands in. */
  private void countInput(JsonNode sort, Measure measure) {
    Deque<JsonNode> below = new ArrayDeque<>();
    sort.path("children").forEach(below::add);
    while (!below.isEmpty()) {
      JsonNode node = below.remove();
      List<Metric> counts = new ArrayList<>();
      for (JsonNode metric : node.path("metrics")) {
        if (ROW_COUNTS.contains(metric.path("name").asText())) {
          counts.add(requireNonNull(metric(metric.path("accumulatorId").asLong())));
        }
      }
      if (counts.isEmpty()) {
        node.path("children").forEach(below::add);
      }
      counts.forEach(count -> count.measures().add(measure));
    }
  }
}
