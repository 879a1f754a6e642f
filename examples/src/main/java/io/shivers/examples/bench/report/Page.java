package io.shivers.examples.bench.report;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static org.apache.commons.text.StringEscapeUtils.escapeHtml4;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import org.apache.commons.io.IOUtils;

/** A page with no scripts and nothing to fetch. Every string that it is given stays text. */
public final class Page {
  private final StringBuilder html = new StringBuilder();

  public Page(String title) throws IOException {
    html.append("<!DOCTYPE html>\n<html lang='en'>\n<meta charset='utf-8'>\n");
    html.append("<meta name='viewport' content='width=device-width, initial-scale=1'>\n");
    element("title", title);
    String style = IOUtils.toString(requireNonNull(Page.class.getResource("report.css")), UTF_8);
    html.append("<style>\n").append(style).append("</style>\n");
    element("h1", title);
  }

  public void element(String tag, String text) {
    html.append("<%s>%s</%s>\n".formatted(tag, escapeHtml4(text), tag));
  }

  /** Names some series of the next chart. */
  public void legend(List<String> names, List<Integer> series) {
    html.append("<p class='legend'>");
    for (int i = 0; i < names.size(); i++) {
      html.append("<i class='").append(BarChart.colourClass(series.get(i))).append("'></i>");
      element("span", names.get(i));
    }
    html.append("</p>\n");
  }

  /** Adds a chart, with a labelled line across it at {@code mark} unless that is zero. */
  public void chart(BarChart chart, double mark, String markLabel) {
    html.append(chart.toSvg(mark, escapeHtml4(markLabel)));
  }

  public void table(Grid grid) {
    html.append("<div class='wide'><table>\n");
    String tag = "th";
    for (List<String> row : grid.rows()) {
      html.append("<tr>");
      for (String cell : row) {
        element(tag, cell);
      }
      html.append("</tr>\n");
      tag = "td";
    }
    html.append("</table></div>\n");
  }

  void definitions(Map<String, String> byTerm) {
    html.append("<dl>\n");
    byTerm.forEach(
        (term, definition) -> {
          element("dt", term);
          element("dd", definition);
        });
    html.append("</dl>\n");
  }

  /** Adds definitions that show when the reader asks for them. */
  public void folded(String summary, Map<String, String> byTerm) {
    html.append("<details>");
    element("summary", summary);
    definitions(byTerm);
    html.append("</details>\n");
  }

  public String toHtml() {
    return html + "</html>\n";
  }
}
