package io.shivers.examples.table;

import io.shivers.examples.UserError;
import java.io.Serializable;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** What a key column's cells look like, all of them, and from that whether it holds numbers. */
final class ColumnProfile implements Serializable {
  private static final long serialVersionUID = 1L;

  /** What programs and spreadsheets write for a missing number. */
  private static final Pattern PLACEHOLDER =
      Pattern.compile("(?i)n/?a|nan|null|none|nil|\\\\N|[-–—?.]|#N/A|#[A-Z/0]+[!?]");

  /** 1,234 and 1.234: a number with either mark, but not the same one. */
  private static final Pattern TWO_WAYS = Pattern.compile("\\D*[1-9]\\d{0,2}[.,]\\d{3}\\D*");

  /** Begins like a number or a date, but not like an ISO date, which sorts well as text. */
  private static final Pattern FIGURE = Pattern.compile("(?!\\d{4}[-/]\\d\\d\\b)-?\\d");

  private long values;
  private final Tally placeholders = new Tally();
  private final Tally notWithPoint = new Tally();
  private final Tally notWithComma = new Tally();
  private final Tally twoWayPoints = new Tally();
  private final Tally twoWayCommas = new Tally();
  private final Tally figures = new Tally();

  void add(InputFile file, long line, String cell) {
    String value = cell.strip();
    if (value.isEmpty()) {
      return;
    }
    if (PLACEHOLDER.matcher(value).matches()) {
      placeholders.add(file, line, value);
      return;
    }
    values++;
    boolean withPoint = DecimalMark.POINT.key(value) != null;
    boolean withComma = DecimalMark.COMMA.key(value) != null;
    if (!withPoint) {
      notWithPoint.add(file, line, value);
    }
    if (!withComma) {
      notWithComma.add(file, line, value);
    }
    if (withPoint && withComma && TWO_WAYS.matcher(value).matches()) {
      (value.contains(",") ? twoWayCommas : twoWayPoints).add(file, line, value);
    }
    if (FIGURE.matcher(value).lookingAt()) {
      figures.add(file, line, value);
    }
  }

  void addAll(ColumnProfile later) {
    values += later.values;
    placeholders.addAll(later.placeholders);
    notWithPoint.addAll(later.notWithPoint);
    notWithComma.addAll(later.notWithComma);
    twoWayPoints.addAll(later.twoWayPoints);
    twoWayCommas.addAll(later.twoWayCommas);
    figures.addAll(later.figures);
  }

  /**
   * Numbers if every value is one, and text if at most half are. In between, the user must say.
   *
   * @param given the mark that the user named, if any
   * @param semicolons whether the file is of the kind that decimal-comma locales save
   */
  KeyEncoding encoding(
      SortKey key, @Nullable DecimalMark given, boolean semicolons, Consumer<String> notes) {
    if (key.type() == SortKey.Type.TEXT) {
      return KeyEncoding.TEXT;
    }
    DecimalMark likelier =
        notWithComma.count() < notWithPoint.count() ? DecimalMark.COMMA : DecimalMark.POINT;
    DecimalMark mark = given == null ? likelier : given;
    Tally others = mark == DecimalMark.POINT ? notWithPoint : notWithComma;
    long numbers = values - others.count();
    String column = ColumnNames.quote(key.column());

    if (key.type() == SortKey.Type.DETECTED && numbers <= others.count()) {
      if (2 * figures.count() >= values && values > 0) {
        notes.accept(
            "%s sorts as text, with 10 before 9: %s is not a number"
                .formatted(column, others.first()));
      }
      return KeyEncoding.TEXT;
    }
    if (key.type() == SortKey.Type.DETECTED && others.count() > 0) {
      throw new UserError(
          "%s holds numbers, but also %s; name it as %s:number to put such cells last, or as %s:text"
              .formatted(column, others.describe("other value"), key.column(), key.column()));
    }
    if (given == null && notWithPoint.count() == notWithComma.count()) {
      requireOneReading(column, twoWayCommas, numbers);
      if (semicolons) {
        requireOneReading(column, twoWayPoints, numbers);
      }
    }
    Tally last = new Tally();
    last.addAll(others);
    last.addAll(placeholders);
    if (last.count() > 0) {
      notes.accept(column + " sorts as numbers, and last come " + last.describe("other value"));
    }
    return new KeyEncoding(mark);
  }

  /** If all the numbers are in doubt, both readings give one order. */
  private static void requireOneReading(String column, Tally inDoubt, long numbers) {
    if (inDoubt.count() > 0 && inDoubt.count() < numbers) {
      throw new UserError(
          "in %s, %s could be a fraction or thousands; pass --decimal point or --decimal comma"
              .formatted(column, inDoubt.first()));
    }
  }
}
