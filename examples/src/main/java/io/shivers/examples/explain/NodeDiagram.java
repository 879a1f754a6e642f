package io.shivers.examples.explain;

import io.shivers.policy.MergeTree;
import java.text.NumberFormat;
import java.util.Locale;

/** A small merge tree as boxes and lines, with its leaves evenly spaced. */
final class NodeDiagram {
  static final String LEGEND =
      "Orange boxes are the runs and blue boxes are merges, each with its length. The blue lengths"
          + " add up to the cost.";

  private static final int BOX_WIDTH = 36;
  private static final int BOX_HEIGHT = 17;
  private static final int ROW_HEIGHT = 27;

  private final Drawing drawing = new Drawing();
  private final double leafPitch;
  private int leavesDrawn;

  private NodeDiagram(double leafPitch) {
    this.leafPitch = leafPitch;
  }

  static Drawing draw(MergeTree tree, int runs, int width) {
    NodeDiagram diagram = new NodeDiagram((double) width / runs);
    diagram.drawSubtree(tree, 0);
    return diagram.drawing;
  }

  /** Returns the x of the node's centre. The tree is small enough to recurse on. */
  private double drawSubtree(MergeTree node, int top) {
    double x;
    if (node.isLeaf()) {
      x = (leavesDrawn++ + 0.5) * leafPitch;
    } else {
      int below = top + ROW_HEIGHT;
      double left = drawSubtree(node.left(), below);
      double right = drawSubtree(node.right(), below);
      x = (left + right) / 2;
      drawing.add(
          "<path class='edge' d='M%.1f %dV%dH%.1fV%2$d'/>",
          left, below, top + BOX_HEIGHT / 2, right);
    }
    drawing.add(
        "<g><title>%,d</title><rect class='%s' x='%.1f' y='%d' width='%d' height='%d' rx='3'/>",
        node.length(),
        node.isLeaf() ? "run" : "merge",
        x - BOX_WIDTH / 2.0,
        top,
        BOX_WIDTH,
        BOX_HEIGHT);
    drawing.add(
        "<text class='length' x='%.1f' y='%d'>%s</text></g>", x, top + 13, brief(node.length()));
    drawing.reach(top + BOX_HEIGHT);
    return x;
  }

  /** At most four characters fit in a box. */
  private static String brief(long length) {
    if (length < 10_000) {
      return Long.toString(length);
    }
    String compact =
        NumberFormat.getCompactNumberInstance(Locale.US, NumberFormat.Style.SHORT).format(length);
    return compact.length() <= 4
        ? compact
        : String.format(Locale.ROOT, "%.0e", (double) length).replace("+", "");
  }
}
