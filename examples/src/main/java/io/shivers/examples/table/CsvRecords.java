package io.shivers.examples.table;

import io.shivers.examples.UserError;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Cuts delimited text into records. It keeps each record's text as it was written, and it stops at
 * a stray quote rather than run the following rows into one cell.
 *
 * <p>Spark's CSV parser, univocity 2.9.1, cannot take its place. No {@code UnescapedQuoteHandling}
 * reads all three of these inputs rightly, where ⏎ is a line break:
 *
 * <ul>
 *   <li>{@code "1,x⏎2,y⏎} has a quote that is never closed. Every mode, {@code RAISE_ERROR} too,
 *       returns one cell that has swallowed the rest of the file, and reports nothing.
 *   <li>{@code "Big" Jo,x} is a sound row. {@code RAISE_ERROR} rejects it, {@code SKIP_VALUE} drops
 *       the cell, and {@code STOP_AT_CLOSING_QUOTE} runs it into the next row.
 *   <li>{@code "1,x⏎2,"y"} is two rows and a stray quote. The two remaining modes, {@code
 *       STOP_AT_DELIMITER} and {@code BACK_TO_DELIMITER}, raise no error for that quote.
 * </ul>
 *
 * <p>Telling these apart from outside the parser means scanning the quotes again, which is all that
 * this class does. {@code TableTest} has an input of each kind.
 */
final class CsvRecords implements Cursor<CsvRecords.CsvRecord> {
  /** A record that starts on {@code line}: its text without the line ending, and its cells. */
  record CsvRecord(long line, String text, List<String> cells) {
    long filled() {
      return cells.stream().filter(cell -> !cell.isBlank()).count();
    }
  }

  /** Past this, a quote is taken to be unclosed before the rest of the file fills the heap. */
  private static final int MAX_RECORD_CHARS = 1 << 26;

  private final TextLines lines;
  private final char delimiter;
  private final Quoting quoting;

  private final StringBuilder text = new StringBuilder();
  private int position;
  private long firstLine;

  CsvRecords(TextLines lines, char delimiter, Quoting quoting) {
    this.lines = lines;
    this.delimiter = delimiter;
    this.quoting = quoting;
  }

  @Override
  public @Nullable CsvRecord next() throws IOException {
    String line = lines.next();
    if (line == null) {
      return null;
    }
    firstLine = lines.number();
    text.setLength(0);
    text.append(line);
    List<String> cells = new ArrayList<>();
    for (position = 0; position <= text.length(); position++) {
      cells.add(cell());
    }
    return new CsvRecord(firstLine, text.toString(), cells);
  }

  /** Reads a cell, and stops on the delimiter after it or at the end of the record. */
  private String cell() throws IOException {
    int start = position;
    skipSpaces();
    if (quoting != Quoting.NONE && isAt('"')) {
      String quoted = quoted();
      skipSpaces();
      if (position == text.length() || isAt(delimiter)) {
        return quoted;
      }
      // A cell such as "Big" Joe only begins with a quote. That is safe to assume as long as
      // the record's cells would be the same either way.
      if (quoted.indexOf(delimiter) >= 0 || quoted.endsWith("\\") || lines.number() > firstLine) {
        throw badQuote("text follows a closing quote");
      }
    }
    while (position < text.length() && !isAt(delimiter)) {
      position++;
    }
    return text.substring(start, position);
  }

  private String quoted() throws IOException {
    StringBuilder cell = new StringBuilder();
    char escape = quoting == Quoting.BACKSLASH ? '\\' : '"';
    position++;
    while (true) {
      if (position == text.length()) {
        appendLine();
      }
      char c = text.charAt(position++);
      if (c == escape && (isAt('"') || isAt(escape))) {
        c = text.charAt(position++);
      } else if (c == '"') {
        return cell.toString();
      }
      cell.append(c);
    }
  }

  private void appendLine() throws IOException {
    String ending = lines.ending();
    String line = lines.next();
    if (line == null || text.length() > MAX_RECORD_CHARS) {
      throw badQuote("a quote is never closed");
    }
    text.append(ending).append(line);
  }

  private void skipSpaces() {
    while (delimiter != ' ' && isAt(' ')) {
      position++;
    }
  }

  private boolean isAt(char c) {
    return position < text.length() && text.charAt(position) == c;
  }

  private UserError badQuote(String fault) {
    return new UserError(
        "%s: %s; pass --quoting none if quotes are plain text, or --quoting backslash for \\\""
            .formatted(lines.file().at(firstLine), fault));
  }

  @Override
  public void close() throws IOException {
    lines.close();
  }
}
