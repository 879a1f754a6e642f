package io.shivers.policy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.List;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The costs that the paper states in closed form. */
class PaperExamplesTest {
  @ParameterizedTest
  @ValueSource(ints = {4, 8, 16, 32})
  void theTableOfCostsReproduces(int k) {
    long n = 1L << k;
    assertThat(tableRow(2 * n - 1, n, 2)).containsExactly(6 * n, 4 * n + 3, 4 * n + 3, 4 * n + 3);
    assertThat(tableRow(PaperRuns.s(k, 3)))
        .containsExactly(
            15 * n + 6 * k - 58, 21 * n - 2 * k - 66, 15 * n + 6 * k - 60, 15 * n + 6 * k - 60);
    assertThat(tableRow(2 * n, 2, 1, n - 1, 1, 1, n - 3, 3))
        .containsExactly(9 * n + 16, 12 * n + 8, 12 * n + 12, 9 * n + 16);
    assertThat(tableRow(PaperRuns.halving(2 * n, n)))
        .containsExactly(12 * n - 6, 8 * n + 2 * k - 2, 12 * n - 6, 8 * n + 2 * k - 2);
    assertThat(tableRow(PaperRuns.halving(4 * n - 1, n)))
        .containsExactly(16 * n - 8, 10 * n + 2 * k - 3, 12 * n - 5, 10 * n + 2 * k - 3);
    assertThat(tableRow(PaperRuns.s(k, 2)))
        .containsExactly(
            21 * n - 4 * k - 34, 21 * n - 2 * k - 32, 15 * n + 6 * k - 30, 15 * n + 6 * k - 30);
  }

  @ParameterizedTest
  @ValueSource(ints = {4, 8, 16})
  void timSortPaysTwiceTheOptimumOnTheSequenceT(int k) {
    long n = 1L << k;
    long printed = 4 * n * n + 3 * n + k * (k + 1) / 2 + (k + 2) * Integer.numberOfTrailingZeros(k);
    long[] runs = PaperRuns.t(k);
    assertThat(cost("timsort", runs)).isEqualTo(8 * n * n + 5 * n - 3 * k - 7);
    // The printed form is right but for a term of lower order.
    for (String name : List.of("adaptive", "powersort", "minimal-stable")) {
      assertThat(cost(name, runs)).as(name).isCloseTo(printed, within((long) k));
    }
  }

  @Test
  void theSequenceTCostsALittleMoreThanPrinted() {
    assertThat(tableRow(PaperRuns.t(8))).containsExactly(262_982L, 262_982L, 525_537L, 262_980L);
  }

  @ParameterizedTest
  @ValueSource(ints = {4, 10, 20, 40})
  void sevenRunsMakeDeltaTight(int k) {
    long m = 1L << k;
    long[] runs = {2, 2 * m - 10, 2, m + 1, 2, 2 * m + 2, 1};
    long cost = cost("adaptive", runs);
    assertThat(cost).isEqualTo(20 * m - 23);
    double excess = (cost - Bounds.entropyBound(runs)) / (5 * m);
    assertThat(excess).isBetween(Bounds.DELTA - 10.0 * k / m, Bounds.DELTA);
  }

  @ParameterizedTest
  @ValueSource(ints = {10, 100, 10_000})
  void augmentedShiversIsQuadraticOnSixesAndTwos(int k) {
    long[] runs = LongStream.range(0, 2L * k).map(i -> i % 2 == 0 ? 6 : 2).toArray();
    // Each pair merges to 8, and then the eights merge one at a time: 16 + 24 + … + 8k.
    assertThat(cost("augmented-shivers", runs)).isEqualTo(8L * k + 4L * k * (k + 1) - 8);
  }

  @Test
  void timSortApproachesThreeHalvesOnBussAndKnopsRuns() {
    long n = 1 << 16;
    long growth = cost("timsort", PaperRuns.bussKnop(2 * n)) / 2;
    growth -= cost("timsort", PaperRuns.bussKnop(n));
    assertThat((double) growth / n).isCloseTo(1.5, within(0.01));
  }

  /** As printed, κ-stack costs 1,000 here. */
  @Test
  void kappaStackBeatsAdaptiveWhereThePrintedRuleLoses() {
    long[] runs = {2, 3, 16, 2, 34, 2, 2, 255, 5};
    assertThat(cost("adaptive", runs)).isEqualTo(808);
    assertThat(cost("kappa-stack:2", runs)).isEqualTo(733);
  }

  private static List<Long> tableRow(long... runs) {
    return Stream.of("adaptive", "powersort", "timsort", "minimal-stable")
        .map(name -> cost(name, runs))
        .toList();
  }

  private static long cost(String name, long... runs) {
    return MergePolicies.named(name).plan(runs).cost();
  }
}
