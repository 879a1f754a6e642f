package io.shivers.examples.bench.report;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static org.apache.commons.text.StringEscapeUtils.escapeXml10;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.apache.commons.io.IOUtils;

/** Horizontal bars from zero on one scale, in labelled groups, as SVG. */
public final class BarChart {
  /**
   * One bar.
   *
   * @param series picks the colour
   * @param low where the whisker starts; there is none if it ends there too
   */
  public record Bar(int series, double value, double low, double high, String text) {
    public Bar(int series, double value, String text) {
      this(series, value, value, value, text);
    }
  }

  private record Group(String label, String tooltip, List<Bar> bars) {}

  private static final int WIDTH = 900;
  private static final int MIN_LABEL_WIDTH = 140;
  private static final int FIGURE_WIDTH = 110;
  private static final int BAR_PITCH = 15;
  private static final int GROUP_GAP = 7;
  private static final int TOP = 22;
  private static final int HEADING_HEIGHT = 56;

  /** A generous mean, since the font is the reader's. */
  private static final int CHARACTER_WIDTH = 7;

  /** As many as the style sheet has. */
  private static final int COLOURS = 8;

  private final List<Group> groups = new ArrayList<>();

  static String colourClass(int series) {
    return "series" + series % COLOURS;
  }

  public void add(String label, String tooltip, List<Bar> bars) {
    if (!bars.isEmpty()) {
      groups.add(new Group(label, tooltip, bars));
    }
  }

  /** Whether there is nothing to see: no bars, or none above zero. */
  public boolean isBlank() {
    return largest() == 0;
  }

  /** The chart for a page, with a labelled line across it at {@code mark} unless that is zero. */
  String toSvg(double mark, String markLabel) {
    return format(
        "<svg role='img' viewBox='0 0 %d %d'>\n%s</svg>\n", WIDTH, height(), body(mark, markLabel));
  }

  /** A chart of ratios as a file of its own, with its style, a title and a name for each series. */
  String toSvgFile(String title, List<String> series) throws IOException {
    StringBuilder heading = new StringBuilder();
    int x = labelWidth();
    heading.append(format("<text class='title' x='%d' y='24'>%s</text>\n", x, escapeXml10(title)));
    for (int i = 0; i < series.size(); i++) {
      heading.append(
          format(
              "<rect class='%s' x='%d' y='35' width='13' height='13'/><text x='%d' y='46'>%s</text>\n",
              colourClass(i), x, x + 18, escapeXml10(series.get(i))));
      x += 36 + CHARACTER_WIDTH * series.get(i).length();
    }
    int height = HEADING_HEIGHT + height() + GROUP_GAP;
    return format(
        """
        <svg xmlns='http://www.w3.org/2000/svg' role='img' width='%d' height='%d' viewBox='0 0 %1$d %2$d'>
        <title>%s</title>
        <style>
        %s</style>
        <rect class='ground' width='100%%' height='100%%' rx='6'/>
        %s<g transform='translate(0 %d)'>
        %s</g>
        </svg>
        """,
        WIDTH,
        height,
        escapeXml10(title),
        IOUtils.toString(requireNonNull(BarChart.class.getResource("chart.css")), UTF_8),
        heading,
        HEADING_HEIGHT,
        body(1, "stock"));
  }

  private String body(double mark, String markLabel) {
    int left = labelWidth();
    double scale = (WIDTH - left - FIGURE_WIDTH) / Math.max(mark, largest());
    StringBuilder body = new StringBuilder();
    int y = TOP;
    for (Group group : groups) {
      String tooltip =
          group.tooltip().isEmpty() ? "" : "<title>" + escapeXml10(group.tooltip()) + "</title>";
      int middle = y + (group.bars().size() - 1) * BAR_PITCH / 2;
      body.append(
          format(
              "<text class='label' x='%d' y='%d'>%s%s</text>\n",
              left - 8, middle + 11, escapeXml10(group.label()), tooltip));
      for (Bar bar : group.bars()) {
        body.append(draw(bar, left, y, scale, mark));
        y += BAR_PITCH;
      }
      y += GROUP_GAP;
    }
    if (mark > 0) {
      double x = left + mark * scale;
      body.append(format("<path class='mark' d='M%.1f 16V%d'/>", x, y));
      body.append(format("<text class='caption' x='%.1f' y='12'>%s</text>\n", x, markLabel));
    }
    return body.toString();
  }

  /** A bar that stops short of the mark has its text beyond it, so that the two never cross. */
  private static String draw(Bar bar, int left, int y, double scale, double mark) {
    String shapes =
        format(
            "<rect class='%s' x='%d' y='%d' width='%.1f' height='13'/>",
            colourClass(bar.series()), left, y, bar.value() * scale);
    if (bar.high() > bar.low()) {
      shapes +=
          format(
              "<path class='whisker' d='M%.1f %dv7m0-3.5H%.1fm0-3.5v7'/>",
              left + bar.low() * scale, y + 3, left + bar.high() * scale);
    }
    double end = left + Math.max(mark, bar.high()) * scale;
    return shapes
        + format("<text x='%.1f' y='%d'>%s</text>\n", end + 6, y + 11, escapeXml10(bar.text()));
  }

  private int labelWidth() {
    int longest = groups.stream().mapToInt(group -> group.label().length()).max().orElse(0);
    return Math.min(WIDTH / 2, Math.max(MIN_LABEL_WIDTH, 24 + CHARACTER_WIDTH * longest));
  }

  private int height() {
    return TOP
        + groups.stream().mapToInt(group -> group.bars().size() * BAR_PITCH + GROUP_GAP).sum();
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
