package io.shivers.examples.bench.report;

import static org.apache.commons.text.StringEscapeUtils.escapeHtml4;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** Horizontal bars from zero on one scale, in labelled groups, as SVG. */
final class BarChart {
  /**
   * @param series picks the colour
   * @param low where the whisker starts; there is none if it ends there too
   */
  record Bar(int series, double value, double low, double high, String text) {
    Bar(int series, double value, String text) {
      this(series, value, value, value, text);
    }
  }

  private record Group(String label, String tooltip, List<Bar> bars) {}

  private static final int WIDTH = 900;
  private static final int LABEL_WIDTH = 170;
  private static final int PLOT_WIDTH = 590;
  private static final int BAR_PITCH = 15;
  private static final int GROUP_GAP = 7;
  private static final int TOP = 22;

  /** As many as the style sheet has. */
  private static final int COLOURS = 8;

  private final List<Group> groups = new ArrayList<>();

  static String colourClass(int series) {
    return "series" + series % COLOURS;
  }

  void add(JobResult job, List<Bar> bars) {
    if (!bars.isEmpty()) {
      groups.add(new Group(job.name(), job.description(), bars));
    }
  }

  /** Whether there is nothing to see: no bars, or none above zero. */
  boolean isBlank() {
    return largest() == 0;
  }

  /** Draws the chart, with a labelled line across it at {@code mark} unless that is zero. */
  String toSvg(double mark, String markLabel) {
    double scale = PLOT_WIDTH / Math.max(mark, largest());
    StringBuilder body = new StringBuilder();
    int y = TOP;
    for (Group group : groups) {
      body.append(
          format(
              "<text class='label' x='%d' y='%d'>%s<title>%s</title></text>\n",
              LABEL_WIDTH - 8, y + 11, escapeHtml4(group.label()), escapeHtml4(group.tooltip())));
      for (Bar bar : group.bars()) {
        body.append(draw(bar, y, scale));
        y += BAR_PITCH;
      }
      y += GROUP_GAP;
    }
    if (mark > 0) {
      double x = LABEL_WIDTH + mark * scale;
      body.append(format("<path class='mark' d='M%.1f 16V%d'/>", x, y));
      body.append(format("<text class='mark' x='%.1f' y='12'>%s</text>\n", x, markLabel));
    }
    return format("<svg role='img' viewBox='0 0 %d %d'>\n%s</svg>\n", WIDTH, y, body);
  }

  private static String draw(Bar bar, int y, double scale) {
    String shapes =
        format(
            "<rect class='%s' x='%d' y='%d' width='%.1f' height='13'/>",
            colourClass(bar.series()), LABEL_WIDTH, y, bar.value() * scale);
    double end = LABEL_WIDTH + bar.high() * scale;
    if (bar.high() > bar.low()) {
      shapes +=
          format(
              "<path class='whisker' d='M%.1f %dv7m0-3.5H%.1fm0-3.5v7'/>",
              LABEL_WIDTH + bar.low() * scale, y + 3, end);
    }
    return shapes
        + format("<text x='%.1f' y='%d'>%s</text>\n", end + 6, y + 11, escapeHtml4(bar.text()));
  }

  private double largest() {
    return groups.stream()
        .flatMap(group -> group.bars().stream())
        .mapToDouble(Bar::high)
        .max()
        .orElse(0);
  }

  @SuppressWarnings("AnnotateFormatMethod")
  private static String format(String pattern, Object... values) {
    return String.format(Locale.ROOT, pattern, values);
  }
}
