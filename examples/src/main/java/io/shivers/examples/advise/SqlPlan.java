package io.shivers.examples.advise;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The plan of a running SQL execution, and the nodes that its accumulators belong to. */
final class SqlPlan {
  /**
   * One accumulator.
   *
   * @param depth how far its node is from the plan's root
   * @param sortInputs for a sort's metric, the accumulators that count the rows going in
   */
  record Metric(String node, String name, int depth, boolean isRoundRobin, Set<Long> sortInputs) {}

  private record Node(JsonNode json, int depth) {
    String name() {
      return Words.brief(json.path("nodeName").asText());
    }

    String line() {
      return json.path("simpleString").asText();
    }
  }

  private static final Pattern KEPT =
      Pattern.compile("\\[Shivers: keeps Spark's sort( if it needs one)?, because (.*)]$");
  private static final Pattern LARGE_TOP = Pattern.compile("TakeOrderedAndProject\\(limit=\\d{5}");
  private static final Pattern DELTA_COMMAND =
      Pattern.compile("Execute (MergeInto|Update|Delete|OptimizeTable)Command");

  /** The nodes that the plugin may add to a plan, or take from it. */
  private static final Pattern REARRANGED =
      Pattern.compile(
          "Sort|Exchange|Project|OnePartition|Deduplicate|WindowGroupLimit|InputAdapter|WholeStageCodegen.*");

  private static final Set<String> ROW_COUNTS = Set.of("number of output rows", "records read");

  /** Of every version of the plan, since a stage may outlive the one that it was planned in. */
  private final Map<Long, Metric> metrics = new HashMap<>();

  private final Set<Long> largeTopInputs = new HashSet<>();
  private final List<Totals.Finding> kept = new ArrayList<>();
  private final Set<String> operators = new HashSet<>();
  private boolean writerSorts;
  private int shape;

  /** Takes the plan's next version, as a {@code SparkPlanInfo}. */
  void update(JsonNode root) {
    List<Node> nodes = flatten(root);
    List<String> names = nodes.stream().map(Node::name).toList();
    if (shape == 0) {
      shape = names.hashCode();
      names.stream()
          .map(name -> name.replaceFirst("^Shivers(Global)?", ""))
          .filter(REARRANGED.asMatchPredicate().negate())
          .forEach(operators::add);
    }
    // A file format's writer sorts for itself only if its plan does not.
    writerSorts =
        names.stream().anyMatch(DELTA_COMMAND.asMatchPredicate())
            || (names.stream().anyMatch(name -> name.startsWith("Execute InsertInto"))
                && !names.contains("Sort"));
    kept.clear();
    nodes.forEach(this::add);
  }

  private void add(Node node) {
    Set<Long> inputs = node.name().equals("Sort") ? inputsOf(node.json()) : Set.of();
    boolean isRoundRobin = node.line().startsWith("Exchange RoundRobin");
    for (JsonNode metric : node.json().path("metrics")) {
      metrics.put(
          metric.path("accumulatorId").asLong(),
          new Metric(
              node.name(), metric.path("name").asText(), node.depth(), isRoundRobin, inputs));
    }
    if (LARGE_TOP.matcher(node.line()).lookingAt()) {
      largeTopInputs.addAll(inputsOf(node.json()));
    }
    Matcher reason = KEPT.matcher(node.line());
    if (reason.find()) {
      kept.add(
          new Totals.Finding(
              Totals.Kind.KEPT_BY_SPARK,
              node.name()
                  + (reason.group(1) == null ? "" : ", if it sorted")
                  + ", because "
                  + Words.brief(reason.group(2))));
    }
  }

  @Nullable Metric metric(long accumulator) {
    return metrics.get(accumulator);
  }

  /** Returns whether an accumulator counts the input of a top-N of 10,000 rows or more. */
  boolean feedsLargeTop(long accumulator) {
    return largeTopInputs.contains(accumulator);
  }

  /** Returns whether a sort that this plan's writer builds for itself would stay with Spark. */
  boolean keepsWritersSort() {
    return writerSorts;
  }

  /** Returns a number that is the same for executions of the same query. */
  int shape() {
    return shape;
  }

  /** Returns the names of the nodes that a query has both with the plugin and without it. */
  Set<String> operators() {
    return operators;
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

  /** Spark's sorts count no rows, so the nearest counts below one stand in. */
  private static Set<Long> inputsOf(JsonNode sort) {
    Set<Long> counts = new HashSet<>();
    Deque<JsonNode> below = new ArrayDeque<>();
    sort.path("children").forEach(below::add);
    while (!below.isEmpty()) {
      JsonNode node = below.remove();
      boolean hasCount = node.path("nodeName").asText().contains("Subquery");
      for (JsonNode metric : node.path("metrics")) {
        if (ROW_COUNTS.contains(metric.path("name").asText())) {
          hasCount = true;
          counts.add(metric.path("accumulatorId").asLong());
        }
      }
      if (!hasCount) {
        node.path("children").forEach(below::add);
      }
    }
    return counts;
  }
}
