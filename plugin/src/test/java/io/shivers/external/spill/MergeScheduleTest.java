package io.shivers.external.spill;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.policy.MergePolicies;
import io.shivers.policy.MergeTree;
import io.shivers.testing.Seeds;
import java.util.BitSet;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class MergeScheduleTest {
  @Test
  void rewritesNothingWhenTheRunsFitTheFanIn() {
    assertThat(MergeSchedule.subtreesToMergeFirst(similarRuns(64), 64)).isEmpty();
    assertThat(MergeSchedule.subtreesToMergeFirst(similarRuns(1), 2)).isEmpty();
  }

  @Test
  void oneRunTooManyCostsTheCheapestPair() {
    MergeTree tree = MergePolicies.named("kappa-stack").plan(90, 80, 3, 4, 70).tree();
    assertThat(MergeSchedule.subtreesToMergeFirst(tree, 4))
        .extracting(MergeTree::length)
        .containsExactly(7L);
  }

  @Test
  void rewritesNoRecordTwiceUpToTwoThousandRuns() {
    for (int runs : new int[] {65, 100, 129, 500, 1025, 2000, 2100}) {
      Set<MergeTree> rewritten = new HashSet<>();
      for (MergeTree subtree : MergeSchedule.subtreesToMergeFirst(similarRuns(runs), 64)) {
        assertThat(inputs(subtree, rewritten)).isEqualTo(inputs(subtree, Set.of()));
        rewritten.add(subtree);
      }
    }
  }

  @Test
  void noPassExceedsTheFanIn() {
    Random random = Seeds.random(1);
    for (int trial = 0; trial < 300; trial++) {
      int fanIn = 2 + random.nextInt(9);
      long[] lengths =
          random.ints(1 + random.nextInt(200), 0, 30).mapToLong(bits -> 1L << bits).toArray();
      String policy = List.of("kappa-stack", "adaptive", "augmented-shivers").get(trial % 3);
      MergeTree tree = MergePolicies.named(policy).plan(lengths).tree();
      Set<MergeTree> merged = new HashSet<>();
      for (MergeTree subtree : MergeSchedule.subtreesToMergeFirst(tree, fanIn)) {
        assertThat(inputs(subtree, merged)).isBetween(2, fanIn);
        merged.add(subtree);
      }
      assertThat(inputs(tree, merged)).isEqualTo(Math.min(fanIn, lengths.length));
    }
  }

  @Test
  void rewritesAsFewRecordsAsTheBestOfAllSchedules() {
    Random random = Seeds.random(2);
    for (int trial = 0; trial < 300; trial++) {
      int fanIn = 2 + random.nextInt(5);
      long[] lengths = random.longs(2 + random.nextInt(10), 1, 2L << random.nextInt(10)).toArray();
      String policy = List.of("kappa-stack", "adaptive", "natural").get(trial % 3);
      MergeTree tree = MergePolicies.named(policy).plan(lengths).tree();
      assertThat(records(MergeSchedule.subtreesToMergeFirst(tree, fanIn)))
          .as("fan-in %d on %s", fanIn, tree)
          .isEqualTo(fewestRewritten(tree, fanIn));
    }
  }

  /** Tries every set of subtrees to merge first. */
  private static long fewestRewritten(MergeTree root, int fanIn) {
    List<MergeTree> candidates = merges(root).filter(node -> node != root).toList();
    long fewest = Long.MAX_VALUE;
    for (int choice = 0; choice < 1 << candidates.size(); choice++) {
      Set<MergeTree> merged = new HashSet<>();
      BitSet.valueOf(new long[] {choice}).stream().forEach(i -> merged.add(candidates.get(i)));
      if (Stream.concat(Stream.of(root), merged.stream())
          .allMatch(pass -> inputs(pass.left(), merged) + inputs(pass.right(), merged) <= fanIn)) {
        fewest = Math.min(fewest, records(merged));
      }
    }
    return fewest;
  }

  private static Stream<MergeTree> merges(MergeTree node) {
    return node.isLeaf()
        ? Stream.empty()
        : Stream.concat(Stream.of(node), Stream.concat(merges(node.left()), merges(node.right())));
  }

  private static long records(Collection<MergeTree> subtrees) {
    return subtrees.stream().mapToLong(MergeTree::length).sum();
  }

  private static MergeTree similarRuns(int count) {
    return MergePolicies.named("kappa-stack")
        .plan(new Random(count).longs(count, 950, 1050).toArray())
        .tree();
  }

  private static int inputs(MergeTree node, Set<MergeTree> merged) {
    return node.isLeaf() || merged.contains(node)
        ? 1
        : inputs(node.left(), merged) + inputs(node.right(), merged);
  }
}
