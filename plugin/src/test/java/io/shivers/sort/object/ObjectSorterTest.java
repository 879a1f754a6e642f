package io.shivers.sort.object;

import static java.util.Comparator.comparingLong;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.shivers.policy.Bounds;
import io.shivers.policy.MergePolicies;
import io.shivers.policy.StablePolicy;
import io.shivers.sort.run.SortStats;
import io.shivers.testing.InputShape;
import io.shivers.testing.Seeds;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.assertj.core.data.Offset;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

class ObjectSorterTest {
  private static final StablePolicy ADAPTIVE = StablePolicy.named("adaptive");
  private static final Comparator<Item> BY_KEY = comparingLong(Item::key);

  private final Random random = Seeds.random(7);

  /** The ordinal tells equal keys apart, so agreeing with the JDK's sort proves stability. */
  private record Item(long key, int ordinal) {}

  static Stream<String> stablePolicies() {
    return Stream.concat(
        MergePolicies.names().stream().filter(name -> !name.equals("minimal")),
        Stream.of("adaptive:3", "kappa-stack:2"));
  }

  @ParameterizedTest
  @EnumSource
  void sortsEveryShapeStablyAtEverySize(InputShape shape) {
    IntStream.concat(IntStream.rangeClosed(0, 140), IntStream.of(257, 1_000, 8_192, 30_001))
        .forEach(n -> assertSorts(items(shape.generate(n, random)), 0, n, ADAPTIVE));
  }

  @ParameterizedTest
  @MethodSource("stablePolicies")
  void everyStablePolicySortsARangeAndLeavesTheRest(String name) {
    for (InputShape shape : InputShape.values()) {
      Item[] items = items(shape.generate(3_000, random));
      assertSorts(items, random.nextInt(100), 2_900, StablePolicy.named(name));
    }
  }

  @ParameterizedTest
  @MethodSource("stablePolicies")
  void aSortMergesNoMoreThanItsPlanSays(String name) {
    long[] lengths = random.longs(100, 64, 400).toArray();
    Item[] items = items(LongStream.of(lengths).flatMap(n -> LongStream.range(0, n)).toArray());
    SortStats stats = assertSorts(items, 0, items.length, StablePolicy.named(name));
    assertThat(stats.naturalRuns()).isEqualTo(lengths.length);
    assertThat(stats.mergeCost())
        .isPositive()
        .isLessThan(MergePolicies.named(name).plan(lengths).cost());
    assertThat((double) stats.mergeBound())
        .isCloseTo(Bounds.entropyBound(lengths), Offset.offset(1.0));
  }

  @ParameterizedTest
  @EnumSource
  void theMergeCostIsWithinThePapersBound(InputShape shape) {
    long[] keys = shape.generate(10_000, random);
    SortStats stats = assertSorts(items(keys), 0, keys.length, ADAPTIVE);
    assertThat((double) stats.mergeCost())
        .isLessThanOrEqualTo(Bounds.entropyBound(runLengths(keys)) + Bounds.DELTA * keys.length);
  }

  @Test
  void builtRunsAreNotCountedAsNatural() {
    Item[] items = items(InputShape.RANDOM.generate(1_000, new Random(7)));
    assertThat(assertSorts(items, 0, items.length, ADAPTIVE).naturalRuns()).isZero();
  }

  @ParameterizedTest
  @EnumSource(names = {"SORTED", "REVERSED", "ALL_EQUAL"})
  void oneRunTakesOneComparisonForEachNeighbour(InputShape shape) {
    Item[] items = items(shape.generate(1_000, random));
    AtomicInteger comparisons = new AtomicInteger();
    sort(items, counting(comparisons));
    assertThat(comparisons).hasValue(999);
  }

  @ParameterizedTest
  @EnumSource
  void comparesAboutAsOftenAsTheJdkOrLess(InputShape shape) {
    Item[] items = items(shape.generate(20_000, new Random(7)));
    AtomicInteger jdk = new AtomicInteger();
    Arrays.sort(items.clone(), counting(jdk));
    AtomicInteger ours = new AtomicInteger();
    sort(items, counting(ours));
    assertThat((double) ours.get()).isLessThan(1.05 * jdk.get());
  }

  @ParameterizedTest
  @EnumSource(names = {"RANDOM", "FEW_DISTINCT", "NEARLY_SORTED", "MIXED_RUNS"})
  void aComparatorThatThrowsAtAnyPointLosesNothing(InputShape shape) {
    Item[] input = items(shape.generate(200, random));
    AtomicInteger total = new AtomicInteger();
    sort(input.clone(), counting(total));
    Error failure = new Error("from the comparator");
    for (int failAt = 1; failAt <= total.get(); failAt++) {
      AtomicInteger remaining = new AtomicInteger(failAt);
      Comparator<Item> failing =
          (a, b) -> {
            if (remaining.decrementAndGet() == 0) {
              throw failure;
            }
            return BY_KEY.compare(a, b);
          };
      Item[] items = input.clone();
      assertThat(catchThrowable(() -> sort(items, failing))).isSameAs(failure);
      assertPermutation(items);
    }
  }

  @Test
  void aComparatorThatContradictsItselfLosesNothingAndIsReported() {
    List<Comparator<Item>> liars =
        List.of(
            (a, b) -> random.nextInt(3) - 1,
            (a, b) -> random.nextInt(50) == 0 ? -BY_KEY.compare(a, b) : BY_KEY.compare(a, b),
            (a, b) -> (int) a.key() - (int) b.key());
    for (Comparator<Item> liar : liars) {
      int reported = 0;
      for (int trial = 0; trial < 300; trial++) {
        InputShape shape = InputShape.values()[trial % InputShape.values().length];
        Item[] items = items(shape.generate(random.nextInt(2_000), random));
        Throwable thrown = catchThrowable(() -> sort(items, liar));
        if (thrown != null) {
          assertThat(thrown)
              .isExactlyInstanceOf(IllegalArgumentException.class)
              .hasMessage("Comparison method violates its general contract!");
          reported++;
        }
        assertPermutation(items);
      }
      assertThat(reported).isPositive();
    }
  }

  private static SortStats assertSorts(Item[] items, int from, int to, StablePolicy policy) {
    Item[] expected = items.clone();
    Arrays.sort(expected, from, to, BY_KEY);
    SortStats stats = new SortStats();
    ObjectSorter.sort(items, from, to, BY_KEY, policy, stats);
    assertThat(Arrays.mismatch(items, expected)).as("mismatch in %s", items.length).isEqualTo(-1);
    return stats;
  }

  private static void assertPermutation(Item[] items) {
    assertThat(Stream.of(items).mapToInt(Item::ordinal).sorted().toArray())
        .isEqualTo(IntStream.range(0, items.length).toArray());
  }

  private static void sort(Item[] items, Comparator<Item> comparator) {
    ObjectSorter.sort(items, 0, items.length, comparator, ADAPTIVE, new SortStats());
  }

  private static Comparator<Item> counting(AtomicInteger count) {
    return (a, b) -> {
      count.incrementAndGet();
      return BY_KEY.compare(a, b);
    };
  }

  private static Item[] items(long[] keys) {
    return IntStream.range(0, keys.length).mapToObj(i -> new Item(keys[i], i)).toArray(Item[]::new);
  }

  /** The paper's run decomposition. */
  private static long[] runLengths(long[] keys) {
    LongStream.Builder lengths = LongStream.builder();
    int start = 0;
    while (start < keys.length) {
      int end = start + 1;
      boolean descending = end < keys.length && keys[end] < keys[start];
      while (end < keys.length && keys[end] < keys[end - 1] == descending) {
        end++;
      }
      lengths.add(end - start);
      start = end;
    }
    return lengths.build().toArray();
  }
}
