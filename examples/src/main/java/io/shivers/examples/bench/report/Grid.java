package io.shivers.examples.bench.report;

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

  private int width(int column) {
    return rows.stream().mapToInt(row -> row.get(column).length()).max().orElse(0);
  }
}
