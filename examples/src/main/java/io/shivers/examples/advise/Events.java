package io.shivers.examples.advise;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParseException;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.io.InputStream;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Predicate;

/**
 * Reads events one at a time, as JSON. Spark's own parser is of no use here: it builds the event
 * classes of one version, and rejects a log whose events have others.
 */
final class Events {
  private static final String TYPE = "Event";

  /** These can take hundreds of megabytes, and are never built. */
  private static final Set<String> SKIPPED = Set.of("physicalPlanDescription", "details");

  private static final ObjectMapper JSON =
      new ObjectMapper(
          JsonFactory.builder()
              .streamReadConstraints(
                  StreamReadConstraints.builder()
                      .maxStringLength(Integer.MAX_VALUE)
                      .maxNestingDepth(Integer.MAX_VALUE)
                      .build())
              .build());

  private Events() {}

  /**
   * Hands over each event with the simple name of its class. One that is not wanted comes without
   * its fields.
   *
   * @throws IOException at the first text that is not an event
   */
  static void read(
      InputStream text, Predicate<String> isWanted, BiConsumer<String, JsonNode> listener)
      throws IOException {
    try (JsonParser parser = JSON.createParser(text)) {
      while (parser.nextToken() != null) {
        // Spark writes the type first, so any other file is given up at once.
        String name = TYPE.equals(parser.nextFieldName()) ? parser.nextTextValue() : null;
        if (name == null) {
          throw new JsonParseException(parser, "not an event");
        }
        String type = name.substring(name.lastIndexOf('.') + 1);
        ObjectNode event = JSON.createObjectNode();
        for (String field; (field = parser.nextFieldName()) != null; ) {
          parser.nextToken();
          if (isWanted.test(type) && !SKIPPED.contains(field)) {
            event.set(field, JSON.readTree(parser));
          } else {
            parser.skipChildren();
          }
        }
        listener.accept(type, event);
      }
    }
  }
}
