package io.shivers.examples.explain;

import io.shivers.policy.MergeTree;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;

/**
 * A merge tree of any size as rows of bars: a merge lies under its parent and is as wide as it is
 * long, so the area is the cost. Merges too narrow to tell apart become one pale area. The
 * drawing's size does not grow with the number of runs.
 */
final class IcicleDiagram {
  static final String LEGEND =
      "Each bar is a merge, as wide as it is long, with the last merge on top, so the area is the"
          + " cost. Merges too narrow to draw are pale.";

  private static final int ROW_HEIGHT = 8;
  private static final double MIN_BAR_WIDTH = 3;

  /** Room for a balanced tree over far more runs than are ever planned; a chain is cut off. */
  private static final int MAX_ROWS = 32;

  private record Placed(MergeTree node, long start, int depth) {}

  private final Drawing bars = new Drawing();
  private final double pixelsPerElement;

  /** For each column of pixels, how many merges its elements go through on average. */
  private final double[] meanDepths;

  private int greatestDepth;

  private IcicleDiagram(MergeTree tree, int width) {
    pixelsPerElement = width / (double) tree.length();
    meanDepths = new double[width];
  }

  static Drawing draw(MergeTree tree, int width) {
    IcicleDiagram diagram = new IcicleDiagram(tree, width);
    Deque<Placed> pending = new ArrayDeque<>();
    pending.push(new Placed(tree, 0, 0));
    while (!pending.isEmpty()) {
      Placed placed = pending.pop();
      diagram.add(placed);
      MergeTree node = placed.node();
      if (!node.isLeaf()) {
        int depth = placed.depth() + 1;
        pending.push(new Placed(node.right(), placed.start() + node.left().length(), depth));
        pending.push(new Placed(node.left(), placed.start(), depth));
      }
    }
    return diagram.finish();
  }

  private void add(Placed placed) {
    double left = (double) placed.start() * pixelsPerElement;
    double width = (double) placed.node().length() * pixelsPerElement;
    int depth = placed.depth();
    if (placed.node().isLeaf()) {
      greatestDepth = Math.max(greatestDepth, depth);
      double right = Math.min(left + width, meanDepths.length);
      for (int x = (int) left; x < right; x++) {
        meanDepths[x] += depth * (Math.min(right, x + 1) - Math.max(left, x));
      }
    } else if (width >= MIN_BAR_WIDTH && depth < MAX_ROWS) {
      bars.add(
          "<rect class='bar' x='%.1f' y='%d' width='%.1f' height='%d'/>",
          left, depth * ROW_HEIGHT, width, ROW_HEIGHT);
      bars.reach((depth + 1) * ROW_HEIGHT);
    }
  }

  private Drawing finish() {
    Drawing drawing = new Drawing();
    drawing.add("<path class='narrow' d='M0 0");
    for (int x = 0; x < meanDepths.length; x++) {
      double bottom = Math.min(meanDepths[x], MAX_ROWS) * ROW_HEIGHT;
      drawing.add("V%.1fh1", bottom);
      drawing.reach((int) Math.ceil(bottom));
    }
    drawing.add("V0z'/>");
    drawing.place(bars, 0, 0);

    boolean cutOff = Arrays.stream(meanDepths).anyMatch(depth -> depth > MAX_ROWS + 0.5);
    int baseline = drawing.height() + 15;
    drawing.add(
        "<text class='note' y='%d'>%,d merges deep%s</text>",
        baseline, greatestDepth, cutOff ? "; only the top " + MAX_ROWS + " rows are drawn" : "");
    drawing.reach(baseline);
    return drawing;
  }
}
