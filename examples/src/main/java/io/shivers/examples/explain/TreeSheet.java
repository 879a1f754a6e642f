package io.shivers.examples.explain;

import static org.apache.commons.text.StringEscapeUtils.escapeXml10;

import io.shivers.policy.MergeTree;

/**
 * One SVG picture of several merge trees over the same runs. A few runs are drawn as a {@link
 * NodeDiagram}, and more as an {@link IcicleDiagram}.
 */
final class TreeSheet {
  private static final int WIDTH = 1200;
  private static final int MARGIN = 24;
  private static final int HEADER_HEIGHT = 112;
  private static final int CAPTION_HEIGHT = 12;
  private static final int ROW_GAP = 44;

  /** The most labelled leaves that fit across half of the sheet. */
  private static final int LEAVES_PER_COLUMN = 14;

  private static final String STYLE =
      """
      text { font: 13px sans-serif; fill: #1f2933 }
      .title { font-size: 20px; font-weight: bold }
      .name { font-weight: bold }
      .note { fill: #52606d }
      .length { font-size: 11px; text-anchor: middle }
      .edge { fill: none; stroke: #7b8794 }
      .run { fill: #fde9c4; stroke: #c98a1b }
      .merge { fill: #dbe9f8; stroke: #3b76b5 }
      .bar { fill: #3b76b5; stroke: #fff; stroke-width: 0.7 }
      .narrow { fill: #a9c8e8 }
      """;

  private final Drawing sheet = new Drawing();
  private final int runs;
  private final boolean labelled;
  private final int columns;
  private int panels;
  private int rowTop = HEADER_HEIGHT;

  TreeSheet(String title, String summary, int runs) {
    this.runs = runs;
    this.labelled = runs <= 2 * LEAVES_PER_COLUMN;
    this.columns = labelled && runs > LEAVES_PER_COLUMN ? 1 : 2;
    String legend = labelled ? NodeDiagram.LEGEND : IcicleDiagram.LEGEND;
    sheet.add("<text class='title' x='%d' y='34'>%s</text>", MARGIN, escapeXml10(title));
    sheet.add("<text x='%d' y='56'>%s</text>", MARGIN, escapeXml10(summary));
    sheet.add("<text class='note' x='%d' y='76'>%s</text>", MARGIN, legend);
  }

  void add(String name, String caption, MergeTree tree) {
    int column = panels % columns;
    if (column == 0 && panels > 0) {
      rowTop = sheet.height() + ROW_GAP;
    }
    panels++;
    int pitch = (WIDTH - MARGIN) / columns;
    int left = MARGIN + column * pitch;
    int width = pitch - MARGIN;
    sheet.add(
        "<text x='%d' y='%d'><tspan class='name'>%s</tspan><tspan dx='10'>%s</tspan></text>",
        left, rowTop, escapeXml10(name), escapeXml10(caption));
    Drawing diagram =
        labelled ? NodeDiagram.draw(tree, runs, width) : IcicleDiagram.draw(tree, width);
    sheet.place(diagram, left, rowTop + CAPTION_HEIGHT);
  }

  String toSvg() {
    int height = sheet.height() + MARGIN;
    Drawing document = new Drawing();
    document.add(
        "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' viewBox='0 0 %1$d %2$d'>",
        WIDTH, height);
    document.add("<style>\n%s</style>", STYLE);
    document.add("<rect width='%d' height='%d' fill='#fff'/>", WIDTH, height);
    document.add("%s</svg>", sheet.shapes());
    return document.shapes();
  }
}
