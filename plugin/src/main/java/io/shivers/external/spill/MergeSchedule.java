package io.shivers.external.spill;

import static java.util.Objects.requireNonNull;

import io.shivers.policy.MergeTree;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Deque;
import java.util.IdentityHashMap;
import java.util.List;

/**
 * Splits a merge tree into passes of at most {@code fanIn} inputs each, so that the fewest records
 * are rewritten. It uses dynamic programming: the cost of a subtree, given how many inputs it may
 * contribute to the pass above it, is the fewest records that must be rewritten inside it.
 */
final class MergeSchedule {
  private record Allowance(MergeTree node, int inputs) {}

  private final int fanIn;

  /**
   * For each node, element i is its cost when allowed i + 1 inputs. Allowing more inputs than the
   * array's length saves nothing.
   */
  private final IdentityHashMap<MergeTree, long[]> costs = new IdentityHashMap<>();

  private MergeSchedule(int fanIn) {
    this.fanIn = fanIn;
  }

  /** Returns the subtrees to merge to disk before the final pass, with inner ones first. */
  static List<MergeTree> subtreesToMergeFirst(MergeTree root, int fanIn) {
    MergeSchedule schedule = new MergeSchedule(fanIn);
    childrenFirst(root).forEach(schedule::price);

    List<MergeTree> subtrees = new ArrayList<>();
    Deque<Allowance> pending = new ArrayDeque<>(List.of(new Allowance(root, fanIn)));
    while (!pending.isEmpty()) {
      Allowance next = pending.pop();
      MergeTree node = next.node();
      if (node.isLeaf()) {
        continue;
      }
      int inputs = Math.min(next.inputs(), schedule.costsOf(node).length);
      if (inputs == 1) {
        subtrees.add(node);
        inputs = schedule.costsOf(node).length;
      }
      int leftInputs = schedule.bestSplit(node, inputs);
      pending.push(new Allowance(node.left(), leftInputs));
      pending.push(new Allowance(node.right(), inputs - leftInputs));
    }
    Collections.reverse(subtrees);
    return subtrees;
  }

  private static List<MergeTree> childrenFirst(MergeTree root) {
    List<MergeTree> nodes = new ArrayList<>(List.of(root));
    for (int i = 0; i < nodes.size(); i++) {
      if (!nodes.get(i).isLeaf()) {
        nodes.addAll(Arrays.asList(nodes.get(i).left(), nodes.get(i).right()));
      }
    }
    Collections.reverse(nodes);
    return nodes;
  }

  private void price(MergeTree node) {
    if (node.isLeaf()) {
      costs.put(node, new long[1]);
      return;
    }
    int most = Math.min(fanIn, costsOf(node.left()).length + costsOf(node.right()).length);
    long[] cost = new long[most];
    for (int inputs = 2; inputs <= most; inputs++) {
      cost[inputs - 1] = splitCost(node, inputs, bestSplit(node, inputs));
    }
    cost[0] = node.length() + cost[most - 1];
    costs.put(node, cost);
  }

  /** Returns how many of a node's {@code inputs} its left child should have. */
  private int bestSplit(MergeTree node, int inputs) {
    int best = Math.max(1, inputs - costsOf(node.right()).length);
    int most = Math.min(inputs - 1, costsOf(node.left()).length);
    for (int left = best + 1; left <= most; left++) {
      if (splitCost(node, inputs, left) < splitCost(node, inputs, best)) {
        best = left;
      }
    }
    return best;
  }

  private long splitCost(MergeTree node, int inputs, int leftInputs) {
    return costsOf(node.left())[leftInputs - 1] + costsOf(node.right())[inputs - leftInputs - 1];
  }

  private long[] costsOf(MergeTree node) {
    return requireNonNull(costs.get(node));
  }
}
