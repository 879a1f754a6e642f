package io.shivers.examples.explain;

import java.util.Locale;

/** SVG shapes, and how far down they reach. */
final class Drawing {
  private final StringBuilder shapes = new StringBuilder();
  private int height;

  /** Adds a line of markup. Text among the values must be escaped already. */
  @SuppressWarnings("AnnotateFormatMethod")
  void add(String pattern, Object... values) {
    shapes.append(String.format(Locale.ROOT, pattern, values)).append('\n');
  }

  void place(Drawing part, int x, int y) {
    add("<g transform='translate(%d %d)'>\n%s</g>", x, y, part.shapes);
    reach(y + part.height);
  }

  void reach(int y) {
    height = Math.max(height, y);
  }

  int height() {
    return height;
  }

  String shapes() {
    return shapes.toString();
  }
}
