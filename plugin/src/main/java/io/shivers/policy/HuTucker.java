package io.shivers.policy;

import static java.util.Objects.requireNonNull;

import java.util.PriorityQueue;
import org.jspecify.annotations.Nullable;

/**
 * Hu and Tucker's algorithm for the depths of the leaves in an optimal alphabetic tree, in O(ρ log
 * ρ) time.
 *
 * <p>It keeps combining the lightest pair of nodes that have no uncombined leaf between them, the
 * leftmost such pair on a tie. The tree that results may cross, but its leaves are as deep as those
 * of an optimal tree that does not. Uncombined leaves cut the sequence into {@link Gap gaps}; each
 * gap offers its lightest pair to one queue.
 */
final class HuTucker {
  private final PriorityQueue<Pair> offers = new PriorityQueue<>();

  private HuTucker() {}

  /** Returns the depth of each run {@code [bounds[i], bounds[i + 1])}. */
  static int[] leafDepths(long[] bounds) {
    int count = bounds.length - 1;
    if (count < 2) {
      return new int[count];
    }
    Node[] nodes = new Node[2 * count - 1];
    for (int run = 0; run < count; run++) {
      nodes[run] = new Node(bounds[run + 1] - bounds[run], run);
    }
    new HuTucker().combineAll(nodes, count);

    // A parent comes after its children, and the root is last.
    for (int i = nodes.length - 2; i >= 0; i--) {
      nodes[i].depth = requireNonNull(nodes[i].parent).depth + 1;
    }
    int[] depths = new int[count];
    for (int run = 0; run < count; run++) {
      depths[run] = nodes[run].depth;
    }
    return depths;
  }

  /** Given the leaves at the front of {@code nodes}, fills the rest with their combinations. */
  private void combineAll(Node[] nodes, int leaves) {
    Gap gap = new Gap();
    for (int run = 0; run < leaves; run++) {
      Gap next = new Gap();
      gap.rightLeaf = nodes[run];
      gap.next = next;
      next.leftLeaf = nodes[run];
      next.previous = gap;
      offerLightestPair(gap);
      gap = next;
    }
    int made = leaves;
    while (made < nodes.length) {
      Pair pair = offers.remove();
      if (pair.gap.offer == pair) {
        nodes[made++] = combine(pair);
      }
    }
  }

  private Node combine(Pair pair) {
    Node parent = new Node(pair.weight, pair.position);
    pair.lighter.parent = parent;
    pair.heavier.parent = parent;

    Gap gap = pair.gap;
    while (gap.heap != null && gap.heap.parent != null) {
      gap.heap = meld(gap.heap.heapLeft, gap.heap.heapRight);
    }
    if (gap.rightLeaf != null && gap.rightLeaf.parent != null) {
      gap.absorbNext();
    }
    if (gap.leftLeaf != null && gap.leftLeaf.parent != null) {
      gap = requireNonNull(gap.previous);
      gap.absorbNext();
    }
    gap.heap = meld(gap.heap, parent);
    offerLightestPair(gap);
    return parent;
  }

  private void offerLightestPair(Gap gap) {
    Node lightestLeaf = lighter(gap.leftLeaf, gap.rightLeaf);
    Node first = lighter(lightestLeaf, gap.heap);
    Node second;
    if (gap.heap != null && first == gap.heap) {
      second = lighter(lightestLeaf, lighter(gap.heap.heapLeft, gap.heap.heapRight));
    } else {
      second = lighter(first == gap.leftLeaf ? gap.rightLeaf : gap.leftLeaf, gap.heap);
    }
    if (first != null && second != null) {
      Pair pair = new Pair(gap, first, second);
      gap.offer = pair;
      offers.add(pair);
    }
  }

  private static @Nullable Node lighter(@Nullable Node a, @Nullable Node b) {
    return a == null || (b != null && b.isLighterThan(a)) ? b : a;
  }

  /** Joins two leftist heaps. It recurses down their right spines, which are logarithmic. */
  private static @Nullable Node meld(@Nullable Node a, @Nullable Node b) {
    if (a == null || b == null) {
      return a == null ? b : a;
    }
    Node root = b.isLighterThan(a) ? b : a;
    Node melded = meld(root.heapRight, root == a ? b : a);
    if (spine(melded) > spine(root.heapLeft)) {
      root.heapRight = root.heapLeft;
      root.heapLeft = melded;
    } else {
      root.heapRight = melded;
    }
    root.spine = spine(root.heapRight) + 1;
    return root;
  }

  private static int spine(@Nullable Node heap) {
    return heap == null ? 0 : heap.spine;
  }

  /** A leaf, or a combination of two nodes that stands where the left one stood. */
  private static final class Node {
    final long weight;
    final int position;
    @Nullable Node parent;
    int depth;

    @Nullable Node heapLeft;
    @Nullable Node heapRight;
    int spine = 1;

    Node(long weight, int position) {
      this.weight = weight;
      this.position = position;
    }

    boolean isLighterThan(Node other) {
      return weight != other.weight ? weight < other.weight : position < other.position;
    }
  }

  /** Two consecutive uncombined leaves, or an end of the sequence, and the nodes between them. */
  private static final class Gap {
    @Nullable Node leftLeaf;
    @Nullable Node rightLeaf;
    @Nullable Node heap;
    @Nullable Gap previous;
    @Nullable Gap next;

    /** The one pair of this gap in the queue that is not out of date. */
    @Nullable Pair offer;

    void absorbNext() {
      Gap absorbed = requireNonNull(next);
      absorbed.offer = null;
      heap = meld(heap, absorbed.heap);
      rightLeaf = absorbed.rightLeaf;
      next = absorbed.next;
      if (next != null) {
        next.previous = this;
      }
    }
  }

  private static final class Pair implements Comparable<Pair> {
    final Gap gap;
    final Node lighter;
    final Node heavier;
    final long weight;
    final int position;

    Pair(Gap gap, Node lighter, Node heavier) {
      this.gap = gap;
      this.lighter = lighter;
      this.heavier = heavier;
      this.weight = lighter.weight + heavier.weight;
      this.position = Math.min(lighter.position, heavier.position);
    }

    @Override
    public int compareTo(Pair other) {
      int order = Long.compare(weight, other.weight);
      return order != 0 ? order : Integer.compare(position, other.position);
    }
  }
}
