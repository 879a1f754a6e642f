package io.shivers.policy;

import static io.shivers.policy.Bounds.DELTA;
import static io.shivers.policy.Bounds.entropyBound;
import static io.shivers.policy.Bounds.log2;
import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.testing.Seeds;
import java.math.BigInteger;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Random;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** The paper's theorems, on seeded random run lengths. */
class PolicyPropertiesTest {
  /** Allows for rounding in nH where a cost meets it exactly. */
  private static final double ROUNDING = 1 - 1e-12;

  @Test
  void costsRiseFromTheEntropyBoundToAdaptivesBound() {
    forRandomRuns(
        1_500,
        100,
        runs -> {
          assertThat((double) cost("minimal", runs))
              .isGreaterThanOrEqualTo(entropyBound(runs) * ROUNDING);
          long minimal = cost("minimal", runs);
          long stable = cost("minimal-stable", runs);
          long adaptive = cost("adaptive", runs);
          for (int kappa : new int[] {1, 2, 3, 4, 8, 32}) {
            long kappaStack = cost("kappa-stack:" + kappa, runs);
            assertThat(new long[] {minimal, stable, kappaStack, adaptive}).isSorted();
          }
          for (String name : List.of("adaptive", "adaptive:3", "adaptive:1000")) {
            assertThat(excess(name, runs)).as(name).isLessThanOrEqualTo(DELTA);
          }
        });
  }

  @Test
  void policiesThatKnowTheLengthStayWithinTwoOfTheEntropy() {
    forRandomRuns(
        1_500,
        100,
        runs -> {
          for (String name : List.of("length-adaptive", "powersort", "peeksort")) {
            assertThat(excess(name, runs)).as(name).isLessThanOrEqualTo(2);
          }
        });
  }

  @Test
  void kappaStackIsOptimalUpToTwoKappaPlusOneRuns() {
    forRandomRuns(
        500,
        65,
        runs -> {
          long optimum = cost("minimal-stable", runs);
          assertThat(cost("kappa-stack", runs)).isEqualTo(optimum);
          assertThat(cost("kappa-stack:" + Math.max(1, runs.length / 2), runs)).isEqualTo(optimum);
          assertThat(cost("kappa-stack:" + Integer.MAX_VALUE, runs)).isEqualTo(optimum);
        });
  }

  @Test
  void minimalStableEqualsTheBestOfAllTrees() {
    forRandomRuns(
        3_000, 40, runs -> assertThat(cost("minimal-stable", runs)).isEqualTo(bestTree(runs)));
  }

  /** Ties are where Hu–Tucker goes wrong most easily. */
  @Test
  void minimalStableIsOptimalOnEverySequenceOfUpToSevenLengthsFromOneToFour() {
    for (int count = 1; count <= 7; count++) {
      for (int code = 0; code < 1 << (2 * count); code++) {
        long digits = code;
        long[] runs = IntStream.range(0, count).mapToLong(i -> 1 + (digits >> 2 * i & 3)).toArray();
        assertThat(cost("minimal-stable", runs)).isEqualTo(bestTree(runs));
      }
    }
  }

  @Test
  void minimalAlwaysMergesTheTwoShortest() {
    forRandomRuns(
        500,
        100,
        runs -> {
          PriorityQueue<Long> queue = new PriorityQueue<>(LongStream.of(runs).boxed().toList());
          long expected = 0;
          while (queue.size() > 1) {
            long merged = queue.remove() + queue.remove();
            expected += merged;
            queue.add(merged);
          }
          assertThat(cost("minimal", runs)).isEqualTo(expected);
        });
  }

  @Test
  void naturalMergesNeighboursInPairsPassAfterPass() {
    forRandomRuns(
        500,
        100,
        runs -> {
          long[] merged = runs.clone();
          long expected = 0;
          for (int width = 1; width < runs.length; width *= 2) {
            for (int i = 0; i + width < runs.length; i += 2 * width) {
              merged[i] += merged[i + width];
              expected += merged[i];
            }
          }
          assertThat(cost("natural", runs)).isEqualTo(expected);
        });
  }

  @Test
  void adaptivesStackIsLogarithmic() {
    forRandomRuns(
        1_500,
        300,
        runs -> {
          long n = LongStream.of(runs).sum();
          int minLevel = Levels.of(LongStream.of(runs).min().orElseThrow());
          assertThat(greatestHeight("adaptive", runs))
              .isLessThanOrEqualTo((int) Math.ceil(log2(n)) + 1 - minLevel);
        });
    assertThat(greatestHeight("adaptive", 16, 8, 4, 2, 1, 1)).isEqualTo(6);
  }

  @Test
  void levelsAreExactForEveryMagnitude() {
    Random random = Seeds.random(1);
    for (int trial = 0; trial < 5_000; trial++) {
      long length = Math.max(1, random.nextLong() >>> (1 + random.nextInt(63)));
      long c = Math.max(1, (length >> random.nextInt(63)) - 1 + random.nextInt(3));
      if (random.nextBoolean()) {
        c = Math.max(1, random.nextLong() >>> (1 + random.nextInt(63)));
      }
      BigInteger scaled = BigInteger.valueOf(length).shiftLeft(64).divide(BigInteger.valueOf(c));
      assertThat(Levels.of(length, c)).as("%s / %s", length, c).isEqualTo(scaled.bitLength() - 65);
    }
  }

  @ParameterizedTest
  @MethodSource("io.shivers.policy.MergePolicies#names")
  void theTreeHoldsEveryRunOnceAndAddsUpToTheCost(String name) {
    forRandomRuns(100, 100, runs -> checkTree(name, runs));
  }

  /** On equal runs, or on sixes and twos, some policy's tree is a chain or its stack is long. */
  @ParameterizedTest
  @MethodSource("io.shivers.policy.MergePolicies#names")
  void aHundredThousandRunsArePlannedWithoutDeepRecursion(String name) {
    checkTree(name, LongStream.range(0, 100_000).map(i -> i % 2 == 0 ? 6 : 2).toArray());
  }

  private static void checkTree(String name, long[] runs) {
    MergePolicy policy = MergePolicies.named(name);
    MergePlan plan = policy.plan(runs);
    List<Integer> leaves = new ArrayList<>();
    long[] leafLengths = new long[runs.length];
    long cost = 0;
    Deque<MergeTree> pending = new ArrayDeque<>(List.of(plan.tree()));
    while (!pending.isEmpty()) {
      MergeTree node = pending.pop();
      if (node.isLeaf()) {
        leaves.add(node.run());
        leafLengths[node.run()] = node.length();
      } else {
        cost += node.left().length() + node.right().length();
        pending.push(node.right());
        pending.push(node.left());
      }
    }
    if (!(policy instanceof StablePolicy)) {
      leaves.sort(null);
    }
    assertThat(leaves).isEqualTo(IntStream.range(0, runs.length).boxed().toList());
    assertThat(leafLengths).isEqualTo(runs);
    assertThat(plan.tree().length()).isEqualTo(LongStream.of(runs).sum());
    assertThat(plan.cost()).isEqualTo(cost);
  }

  /** Tries every root for every range of runs. */
  private static long bestTree(long[] runs) {
    long[][] best = new long[runs.length][runs.length];
    for (int first = runs.length - 1; first >= 0; first--) {
      long length = runs[first];
      for (int last = first + 1; last < runs.length; last++) {
        length += runs[last];
        long sides = Long.MAX_VALUE;
        for (int split = first; split < last; split++) {
          sides = Math.min(sides, best[first][split] + best[split + 1][last]);
        }
        best[first][last] = sides + length;
      }
    }
    return best[0][runs.length - 1];
  }

  /** Returns the most runs that the policy ever held: taken, and not yet merged away. */
  private static int greatestHeight(String name, long... lengths) {
    MergeRecorder recorder = new MergeRecorder(lengths);
    var watcher =
        new Runs() {
          int height;
          int greatest;

          @Override
          public long length() {
            return recorder.length();
          }

          @Override
          public long nextRun() {
            greatest = Math.max(greatest, ++height);
            return recorder.nextRun();
          }

          @Override
          public void merge(long start, long middle, long end) {
            height--;
          }
        };
    StablePolicy.named(name).mergeAll(watcher);
    return watcher.greatest;
  }

  private static long cost(String name, long[] runs) {
    return MergePolicies.named(name).plan(runs).cost();
  }

  /** Returns β, where the cost is n(H + β). */
  private static double excess(String name, long[] runs) {
    return (cost(name, runs) - entropyBound(runs)) / LongStream.of(runs).sum();
  }

  private static void forRandomRuns(int trials, int maxRuns, Consumer<long[]> check) {
    Random random = Seeds.random(maxRuns);
    List<LongSupplier> kinds =
        List.of(
            () -> 1 + random.nextInt(3),
            () -> 1 + random.nextInt(30),
            () -> 900 + random.nextInt(200),
            () -> (long) Math.pow(2, 12 * random.nextDouble()),
            () -> (long) Math.pow(2, 40 * random.nextDouble()),
            () -> (2L << random.nextInt(8)) - 1 + random.nextInt(3));
    for (int trial = 0; trial < trials; trial++) {
      LongSupplier kind = kinds.get(trial % kinds.size());
      long[] runs = LongStream.generate(kind).limit(1 + random.nextInt(maxRuns)).toArray();
      try {
        check.accept(runs);
      } catch (AssertionError failure) {
        throw new AssertionError("on the runs " + Arrays.toString(runs), failure);
      }
    }
  }
}
