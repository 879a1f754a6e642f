package io.shivers.examples.table;

import static java.util.stream.Collectors.joining;

import io.shivers.examples.UserError;
import java.text.Normalizer;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.types.DataType;

/** Matches the names that a user types with those in a file, whatever their case and padding. */
public final class ColumnNames {
  private static final int MAX_SHOWN = 60;

  private ColumnNames() {}

  /** The column that {@code wanted} names, whatever dots or backquotes its name holds. */
  public static Column column(Dataset<?> table, String wanted) {
    return table.col(escape(nameIn(table, wanted)));
  }

  /** A name as Spark must be given it, lest it take a dot for a path. */
  public static String escape(String name) {
    return "`" + name.replace("`", "``") + "`";
  }

  public static DataType typeOf(Dataset<?> table, Column column) {
    return table.select(column).schema().fields()[0].dataType();
  }

  public static boolean has(Dataset<?> table, String wanted) {
    return matches(wanted, List.of(table.columns())).length > 0;
  }

  /** The table's own spelling of a column's name. */
  public static String nameIn(Dataset<?> table, String wanted) {
    List<String> names = List.of(table.columns());
    return names.get(indexOf(wanted, names));
  }

  /** The place of the column that {@code wanted} names. An exact match wins over the others. */
  static int indexOf(String wanted, List<String> names) {
    int[] matches = matches(wanted, names);
    if (matches.length == 0) {
      throw new UserError(unknown(wanted, names));
    }
    if (matches.length > 1) {
      throw new UserError(
          "columns %d and %d are both called %s; rename one of them"
              .formatted(matches[0] + 1, matches[1] + 1, quote(wanted)));
    }
    return matches[0];
  }

  static int[] matches(String wanted, List<String> names) {
    int[] exact =
        IntStream.range(0, names.size()).filter(i -> names.get(i).strip().equals(wanted)).toArray();
    if (exact.length > 0) {
      return exact;
    }
    String folded = fold(wanted);
    return IntStream.range(0, names.size())
        .filter(i -> fold(names.get(i)).equals(folded))
        .toArray();
  }

  static String fold(String name) {
    String plain = Normalizer.normalize(name, Normalizer.Form.NFKC).strip();
    return plain.toUpperCase(Locale.ROOT).toLowerCase(Locale.ROOT);
  }

  static String unknown(String wanted, Collection<String> names) {
    String hint = wanted.contains(":") ? " (a suffix is :asc, :desc, :text or :number)" : "";
    return "there is no column %s%s; the columns are %s"
        .formatted(quote(wanted), hint, list(names));
  }

  static String list(Collection<String> names) {
    return names.stream().map(name -> quote(name.strip())).collect(joining(", "));
  }

  /** A name or a cell, made fit for a message of one line. */
  public static String quote(String text) {
    String shown = text.length() > MAX_SHOWN ? text.substring(0, MAX_SHOWN) + "..." : text;
    return '"' + shown.replaceAll("\\p{Cc}", " ") + '"';
  }
}
