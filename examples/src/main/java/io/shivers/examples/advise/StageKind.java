package io.shivers.examples.advise;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * What a stage does, as far as its RDDs tell.
 *
 * @param scopes the operations that made the RDDs, in order
 * @param endsInExchange whether its last RDD is on the map side of a SQL exchange
 */
record StageKind(Shuffle reads, Shuffle writes, List<String> scopes, boolean endsInExchange) {
  /** What an RDD's shuffle is for. */
  enum Shuffle {
    OTHER,
    SORTS,
    GROUPS,
    COMBINES
  }

  /** A scope is JSON in a string, with the outer scopes after the name. */
  private static final Pattern SCOPE_NAME = Pattern.compile("\"name\":\"([^\"]*)\"");

  /** Returns the kinds of a job's stages by id, from their {@code StageInfo}s. */
  static Map<Integer, StageKind> ofJob(JsonNode stages) {
    Map<Integer, Shuffle> writes = new HashMap<>();
    for (JsonNode stage : stages) {
      stage.path("Parent IDs").forEach(parent -> writes.put(parent.asInt(), readBy(stage)));
    }
    Map<Integer, StageKind> kinds = new HashMap<>();
    for (JsonNode stage : stages) {
      int id = stage.path("Stage ID").asInt();
      TreeMap<Integer, JsonNode> rdds = new TreeMap<>();
      stage.path("RDD Info").forEach(rdd -> rdds.put(rdd.path("RDD ID").asInt(), rdd));
      boolean endsInExchange =
          !rdds.isEmpty()
              && scope(rdds.lastEntry().getValue()).endsWith("Exchange")
              && rdds.lastEntry().getValue().path("Name").asText().equals("MapPartitionsRDD");
      List<String> scopes = rdds.values().stream().map(StageKind::scope).distinct().toList();
      kinds.put(
          id,
          new StageKind(
              readBy(stage), writes.getOrDefault(id, Shuffle.OTHER), scopes, endsInExchange));
    }
    return kinds;
  }

  boolean joinsRdds() {
    return scopes.stream().anyMatch(scope -> scope.matches("cogroup|join|.*OuterJoin"));
  }

  private static Shuffle readBy(JsonNode stage) {
    for (JsonNode rdd : stage.path("RDD Info")) {
      if (rdd.path("Name").asText().equals("ShuffledRDD")) {
        return switch (scope(rdd)) {
          case "sortByKey", "sortBy", "repartitionAndSortWithinPartitions" -> Shuffle.SORTS;
          case "groupByKey", "groupBy" -> Shuffle.GROUPS;
          default ->
              scope(rdd).matches("(reduce|fold|aggregate|combine|count)By.*|distinct")
                  ? Shuffle.COMBINES
                  : Shuffle.OTHER;
        };
      }
    }
    return Shuffle.OTHER;
  }

  private static String scope(JsonNode rdd) {
    Matcher name = SCOPE_NAME.matcher(rdd.path("Scope").asText());
    return Words.brief(name.find() ? name.group(1) : rdd.path("Name").asText());
  }
}
