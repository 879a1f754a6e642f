package io.shivers.examples.table;

import com.esotericsoftware.kryo.DefaultSerializer;
import com.esotericsoftware.kryo.serializers.JavaSerializer;
import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.json.JsonReadFeature;
import io.shivers.examples.UserError;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.apache.hadoop.conf.Configuration;
import org.jspecify.annotations.Nullable;

/** A file of one JSON object to a line. A nested field is a column too, as {@code user.name}. */
@DefaultSerializer(JavaSerializer.class) // Spark's Kryo predates records.
record JsonLinesFile(InputFile file, String encoding, long linesAbove, List<String> wanted)
    implements TextFile {
  /** Python writes NaN and Infinity bare. */
  private static final JsonFactory JSON =
      JsonFactory.builder().enable(JsonReadFeature.ALLOW_NON_NUMERIC_NUMBERS).build();

  /** A line's fields, side by side. An array or an object has no value. */
  private record Fields(List<String> names, List<@Nullable String> values) {}

  @Override
  public Cursor<TextRow> rows(Configuration hadoop) throws IOException {
    TextLines lines = new TextLines(file, encoding, linesAbove, hadoop);
    return new Cursor<>() {
      @Override
      public @Nullable TextRow next() throws IOException {
        String text = lines.next();
        return text == null ? null : row(lines.number(), text);
      }

      @Override
      public void close() throws IOException {
        lines.close();
      }
    };
  }

  /**
   * The names of the fields, read until every wanted one has turned up. Any row may be the first to
   * have one.
   */
  List<String> columns(Configuration hadoop) throws IOException {
    Set<String> names = new LinkedHashSet<>();
    try (TextLines lines = new TextLines(file, encoding, linesAbove, hadoop)) {
      for (String text = lines.next(); text != null; text = lines.next()) {
        if (!text.isBlank()
            && names.addAll(parse(lines.number(), text).names())
            && wanted.stream()
                .allMatch(w -> ColumnNames.matches(w, List.copyOf(names)).length > 0)) {
          break;
        }
      }
    }
    return List.copyOf(names);
  }

  private TextRow row(long line, String text) throws IOException {
    if (text.isBlank()) {
      return new TextRow(line, text, List.of(), Shape.BLANK);
    }
    Fields fields = parse(line, text);
    List<String> keys = new ArrayList<>();
    for (String column : wanted) {
      int[] matches = ColumnNames.matches(column, fields.names());
      if (matches.length > 1) {
        throw new UserError(
            "%s has more than one field %s; rename one of them"
                .formatted(file.at(line), ColumnNames.quote(column)));
      }
      String value = matches.length == 0 ? "" : fields.values().get(matches[0]);
      if (value == null) {
        throw new UserError(
            "%s: %s is an array or an object; name a plain field, as in outer.inner"
                .formatted(file.at(line), ColumnNames.quote(column)));
      }
      keys.add(value);
    }
    return new TextRow(line, text, keys, Shape.WHOLE);
  }

  private Fields parse(long line, String text) throws IOException {
    Fields fields = new Fields(new ArrayList<>(), new ArrayList<>());
    try (JsonParser parser = JSON.createParser(text)) {
      if (parser.nextToken() == JsonToken.START_OBJECT) {
        readObject(parser, "", fields);
        if (parser.nextToken() == null) {
          return fields;
        }
      }
      throw notAnObject(line, text);
    } catch (JsonProcessingException e) {
      throw notAnObject(line, text);
    }
  }

  private static void readObject(JsonParser parser, String prefix, Fields fields)
      throws IOException {
    while (parser.nextToken() == JsonToken.FIELD_NAME) {
      String name = prefix + parser.currentName();
      JsonToken token = parser.nextToken();
      String scalar = token == JsonToken.VALUE_NULL ? "" : parser.getText();
      fields.names().add(name);
      fields.values().add(token.isScalarValue() ? scalar : null);
      if (token == JsonToken.START_OBJECT) {
        readObject(parser, name + ".", fields);
      } else {
        parser.skipChildren();
      }
    }
  }

  private UserError notAnObject(long line, String text) {
    String fix =
        text.stripLeading().startsWith("[")
            ? "turn an array into lines with jq -c '.[]'"
            : "mend it, join indented objects with jq -c ., or pass over a title with --skip-lines";
    return new UserError(
        "%s is not one whole JSON object: %s; %s"
            .formatted(file.at(line), ColumnNames.quote(text), fix));
  }
}
