package io.shivers.examples.bench.report;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.commons.lang3.StringUtils;

/** A table of text. The first row is the heading; the first column is labels, the rest figures. */
public record Grid(List<List<String>> rows) {
  /** The table for a terminal. */
  public String toText() {
    int[] widths = IntStream.range(0, rows.get(0).size()).map(this::width).toArray();
    StringBuilder text = new StringBuilder();
    for (List<String> row : rows) {
      StringBuilder line = new StringBuilder(StringUtils.rightPad(row.get(0), widths[0]));
      for (int column = 1; column < widths.length; column++) {
        line.append(StringUtils.leftPad(row.get(column), widths[column] + 2));
      }
      text.append(line.toString().stripTrailing()).append(System.lineSeparator());
    }
    return text.toString();
  }

  /** The table for a document. */
  public String toMarkdown() {
    List<String> lines = new ArrayList<>(rows.stream().map(Grid::markdownRow).toList());
    lines.add(1, "|---|" + "--:|".repeat(rows.get(0).size() - 1));
    return String.join(System.lineSeparator(), lines) + System.lineSeparator();
  }

  private static String markdownRow(List<String> cells) {
    return cells.stream()
        .map(cell -> cell.isEmpty() ? " |" : " " + cell.replace("|", "\\|") + " |")
        .collect(joining("", "|", ""));
  }

  private int width(int column) {
    return rows.stream().mapToInt(row -> row.get(column).length()).max().orElse(0);
  }
}
