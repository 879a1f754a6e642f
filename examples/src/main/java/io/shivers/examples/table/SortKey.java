package io.shivers.examples.table;

import io.shivers.examples.UserError;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.spark.sql.Column;

/** A column to order by, as the user wrote it: {@code amount}, {@code zip:text:desc}. */
public record SortKey(String column, boolean descending, Type type) {
  /** How cells compare. */
  public enum Type {
    DETECTED,
    TEXT,
    NUMBER
  }

  private static final Pattern SUFFIX = Pattern.compile("(?is)(.*):\\s*(asc|desc|text|number)\\s*");

  /** Parses {@code col,col:desc}. A comma within a name is written {@code \,}. */
  public static List<SortKey> parseList(String list) {
    List<SortKey> keys = new ArrayList<>();
    for (String key : list.split("(?<!\\\\),", -1)) {
      keys.add(parse(key.replace("\\,", ",")));
    }
    return keys;
  }

  /** Parses one column's name and its suffixes. */
  public static SortKey parse(String key) {
    String column = key;
    boolean descending = false;
    Type type = Type.DETECTED;
    for (Matcher m = SUFFIX.matcher(column); m.matches(); m = SUFFIX.matcher(column)) {
      column = m.group(1);
      switch (m.group(2).toLowerCase(Locale.ROOT)) {
        case "text" -> type = Type.TEXT;
        case "number" -> type = Type.NUMBER;
        default -> descending = m.group(2).equalsIgnoreCase("desc");
      }
    }
    if (column.isBlank()) {
      throw new UserError("a column's name is empty; write a list such as city,amount:desc");
    }
    return new SortKey(column.strip(), descending, type);
  }

  /** Empty cells come last in either direction, as in a spreadsheet. */
  Column order(Column values) {
    return descending ? values.desc_nulls_last() : values.asc_nulls_last();
  }
}
