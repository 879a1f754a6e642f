package io.shivers.sort.word;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.policy.Bounds;
import io.shivers.policy.MergePolicies;
import io.shivers.policy.StablePolicy;
import io.shivers.sort.key.KeyEncoder;
import io.shivers.sort.key.KeyEncoders;
import io.shivers.sort.key.KeyStatistics;
import io.shivers.sort.key.SortKeys;
import io.shivers.sort.run.SortStats;
import io.shivers.sort.run.Threshold;
import io.shivers.testing.InputShape;
import io.shivers.testing.Seeds;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Random;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class KeySorterTest {
  private static final int[] SIZES = {1, 2, 3, 24, 25, 33, 256, 257, 1000, 5000, 70_000};

  /** Keys of several columns of any depth, of which only the first few have digits. */
  private static final class ArrayKeys implements SortKeys {
    private final long[][][] keys;
    private final int encodedColumns;
    private long[] selected;
    private long comparisons;

    ArrayKeys(int count, int encodedColumns, IntFunction<long[][]> key) {
      this.keys = IntStream.range(0, count).mapToObj(key).toArray(long[][][]::new);
      this.encodedColumns = encodedColumns;
    }

    @Override
    public int columns() {
      return encodedColumns;
    }

    @Override
    public boolean isComplete() {
      return encodedColumns == keys[0].length;
    }

    @Override
    public boolean isText(int column) {
      return (column + keys.length) % 2 == 0;
    }

    @Override
    public void select(long[] words, int from, int count, long addressMask) {
      assertThat(count).isLessThanOrEqualTo(MAX_SELECTED);
      selected = Arrays.stream(words, from, from + count).map(word -> word & addressMask).toArray();
    }

    @Override
    public boolean read(int column, int depth, long[] digits) {
      boolean continues = false;
      for (int i = 0; i < selected.length; i++) {
        long[] all = keys[(int) selected[i]][column];
        digits[i] = depth < all.length ? all[depth] : Long.MIN_VALUE;
        continues |= depth + 1 < all.length;
      }
      return continues;
    }

    @Override
    public int compare(long left, long right) {
      comparisons++;
      return Arrays.compare(keys[(int) left], keys[(int) right], Arrays::compare);
    }
  }

  @ParameterizedTest
  @EnumSource
  void sortsEveryShapeStably(InputShape shape) {
    Random random = Seeds.random(shape.ordinal());
    for (int size : SIZES) {
      long[] values = shape.generate(size, random);
      int scale = random.nextInt(40);
      check(new ArrayKeys(size, 1, i -> new long[][] {{values[i]}}));
      check(new ArrayKeys(size, 0, i -> new long[][] {{values[i]}}));
      check(new ArrayKeys(size, 1, i -> new long[][] {{values[i] >> scale}, {values[i] % 7}}));
      check(new ArrayKeys(size, 2, i -> new long[][] {{values[i] % 5}, {-values[i] << scale}}));
    }
  }

  @Test
  void sortsRandomKeysOfManyColumnsAndDepths() {
    for (int seed = 0; seed < 150; seed++) {
      Random random = Seeds.random(seed);
      int columns = 1 + random.nextInt(4);
      long[][] pools = new long[columns][];
      for (int column = 0; column < columns; column++) {
        long mask = random.nextLong() & random.nextLong() >>> random.nextInt(64);
        long base = random.nextLong() | 1;
        pools[column] = random.longs(1 << random.nextInt(12)).map(v -> v & mask ^ base).toArray();
      }
      int longest = 1 + random.nextInt(4);
      IntFunction<long[]> cell =
          column ->
              random
                  .ints(random.nextInt(2000) == 0 ? 7 : 1 + random.nextInt(longest), 0, 1 << 20)
                  .mapToLong(pick -> pools[column][pick % pools[column].length])
                  .toArray();
      check(
          new ArrayKeys(
              1 + random.nextInt(seed % 5 == 0 ? 12_000 : 600),
              columns - random.nextInt(2),
              i -> IntStream.range(0, columns).mapToObj(cell).toArray(long[][]::new)));
    }
  }

  @Test
  void keysThatPartOneAtATimeDoNotExhaustTheStack() {
    Random random = Seeds.random(1);
    long[] longest = random.longs(3000).toArray();
    check(new ArrayKeys(3000, 1, i -> new long[][] {Arrays.copyOf(longest, 1 + i * 7 % 3000)}));
  }

  @Test
  void oneKeyThatASampleMissesIsPlacedRightly() {
    for (int seed = 0; seed < 40; seed++) {
      Random random = Seeds.random(seed);
      long base = new long[] {0, Long.MIN_VALUE + 8, Long.MAX_VALUE - 8191, -4096}[seed % 4];
      long[] values =
          random.longs(17_000 + seed / 20, 0, 1000).map(value -> base + 8 * value).toArray();
      int odd = 1 + random.nextInt(values.length - 1);
      long[][] outliers = {
        {values[odd] + 1}, {values[odd], 7}, {base + 8184}, {random.nextLong() | 1}, {values[odd]}
      };
      long[] outlier = outliers[seed % outliers.length];
      check(
          new ArrayKeys(
              values.length,
              2,
              i -> new long[][] {i == odd ? outlier : new long[] {values[i]}, {-i % 3}}));
    }
  }

  /** The merge of spills packs keys by the survey, so it must cover those that fit the guess. */
  @Test
  void theStatisticsCoverKeysThatDriftAwayFromTheSample() {
    for (int seed = 0; seed < 60; seed++) {
      Random random = Seeds.random(seed);
      long base = new long[] {0, Long.MIN_VALUE + 1, Long.MAX_VALUE, random.nextLong()}[seed % 4];
      long usual = random.nextLong() & random.nextLong() >>> random.nextInt(64);
      long[] values = random.longs(26_000 + seed / 30).map(v -> base ^ (v & usual)).toArray();
      random.ints(seed % 5, 0, values.length).forEach(i -> values[i] ^= 1L << random.nextInt(64));
      ArrayKeys keys = new ArrayKeys(values.length, 1, i -> new long[][] {{values[i]}});
      long[] expected = expected(keys);
      KeySorter sorter = newSorter(keys, new SortStats());
      assertThat(Arrays.mismatch(readAll(sorter), expected)).isEqualTo(-1);

      KeyStatistics joint =
          sorter.statistics().union(newSorter(keys, new SortStats()).statistics());
      KeyEncoder encoder = joint.encoder(62);
      KeyEncoder.Workspace space = new KeyEncoder.Workspace();
      for (int from = 0; from < expected.length - 1; from += SortKeys.MAX_SELECTED - 1) {
        int count = Math.min(SortKeys.MAX_SELECTED, expected.length - from);
        keys.select(expected, from, count, -1);
        assertThat(Arrays.copyOf(KeyEncoders.tryEncode(encoder, keys, count, space), count))
            .isSorted();
      }
    }
  }

  @Test
  void aLongSharedPrefixIsComparedIfTheKeysAreInOrderAndPackedIfNot() {
    long[] values = LongStream.range(0, 5000).toArray();
    IntFunction<long[][]> key =
        i -> new long[][] {LongStream.range(0, 50).map(d -> d < 49 ? 7 : values[i]).toArray()};
    ArrayKeys ordered = new ArrayKeys(values.length, 1, key);
    sort(ordered, new SortStats());
    assertThat(ordered.comparisons).isBetween(4999L, 5500L);
    check(ordered);

    Arrays.setAll(values, i -> i * 2654435761L % 5000);
    ArrayKeys shuffled = new ArrayKeys(values.length, 1, key);
    sort(shuffled, new SortStats());
    assertThat(shuffled.comparisons).isLessThan(500);
    check(shuffled);
  }

  @Test
  void anOutlierNeedsNoComparisons() {
    long[] values = new Random(2).longs(50_000, 0, 1000).toArray();
    values[777] = Long.MAX_VALUE;
    values[999] = Long.MIN_VALUE + 1;
    ArrayKeys keys = new ArrayKeys(values.length, 1, i -> new long[][] {{values[i]}});
    sort(keys, new SortStats());
    assertThat(keys.comparisons).isZero();
  }

  @Test
  void findsRunsInBothDirectionsAndPaysWithinThePapersBound() {
    Random random = new Random(3);
    for (int trial = 0; trial < 20; trial++) {
      int runs = 2 + random.nextInt(6);
      long[] lengths = random.longs(runs, 1000, 4000).toArray();
      boolean descending = trial % 2 == 1;
      long[] values =
          LongStream.of(lengths)
              .flatMap(length -> LongStream.range(0, length).map(v -> (descending ? -v : v) / 2))
              .toArray();
      SortStats stats = check(new ArrayKeys(values.length, 1, i -> new long[][] {{values[i]}}));

      double n = values.length;
      double entropy = LongStream.of(lengths).mapToDouble(r -> r / n * log2(n / r)).sum();
      assertThat(stats.naturalRuns()).isEqualTo(runs);
      assertThat(stats.mergeBound()).isEqualTo(Math.round(n * entropy));
      assertThat(stats.mergeCost())
          .isPositive()
          .isLessThan(MergePolicies.named("adaptive").plan(lengths).cost())
          .isLessThanOrEqualTo((long) (n * (entropy + 24.0 / 5 - log2(5))));
    }
  }

  @Test
  void aFewLateRecordsCostOneMerge() {
    Random random = new Random(4);
    long[] values =
        LongStream.range(0, 50_000)
            .map(v -> random.nextInt(100) == 0 ? v - random.nextInt(5000) : v)
            .toArray();
    SortStats stats = check(new ArrayKeys(values.length, 1, i -> new long[][] {{values[i]}}));
    assertThat(stats.naturalRuns()).isEqualTo(1);
    assertThat(stats.mergeCost()).isBetween(values.length * 9L / 10, (long) values.length);
  }

  @Test
  @Tag("slow")
  void aLargeBufferIsMergedFromBuiltRunsAndFromManyShortNaturalOnes() {
    Random random = new Random(5);
    LongStream sorted =
        LongStream.range(0, 200)
            .flatMap(run -> random.longs(2 * WordFormat.LONG_RUN, 0, 1 << 30).sorted());
    long[] values =
        LongStream.concat(sorted, random.longs(2 * Threshold.BUILT_RUN.get(), 0, 1 << 30))
            .toArray();
    SortStats stats = check(new ArrayKeys(values.length, 1, i -> new long[][] {{values[i]}}));
    assertThat(stats.naturalRuns()).isEqualTo(200);
    assertThat(stats.builtRuns()).isEqualTo(2);
    assertThat(stats.mergeCost())
        .isBetween(
            stats.mergeBound() * 9 / 10,
            stats.mergeBound() + (long) (Bounds.DELTA * values.length));
  }

  @ParameterizedTest
  @EnumSource
  void comparesAtMostATenthMoreThanTimSortDoes(InputShape shape) {
    long[] values = shape.generate(50_000, new Random(5));
    ArrayKeys keys = new ArrayKeys(values.length, 0, i -> new long[][] {{values[i]}});
    sort(keys, new SortStats());
    long ours = keys.comparisons;
    keys.comparisons = 0;
    expected(keys);
    assertThat(ours).isLessThanOrEqualTo((long) (keys.comparisons * 1.1));
  }

  private static double log2(double value) {
    return Math.log(value) / Math.log(2);
  }

  private static SortStats check(ArrayKeys keys) {
    SortStats stats = new SortStats();
    assertThat(Arrays.mismatch(sort(keys, stats), expected(keys))).isEqualTo(-1);
    return stats;
  }

  private static long[] expected(ArrayKeys keys) {
    Long[] addresses = LongStream.range(0, keys.keys.length).boxed().toArray(Long[]::new);
    Comparator<Long> order = keys::compare;
    Arrays.sort(addresses, order);
    return Arrays.stream(addresses).mapToLong(address -> address).toArray();
  }

  private static long[] sort(ArrayKeys keys, SortStats stats) {
    return readAll(newSorter(keys, stats));
  }

  private static KeySorter newSorter(ArrayKeys keys, SortStats stats) {
    int size = keys.keys.length;
    long[] addresses = LongStream.range(0, size).toArray();
    return KeySorter.sort(keys, addresses, new long[size], StablePolicy.named("adaptive"), stats);
  }

  private static long[] readAll(KeySorter sorter) {
    LongStream.Builder sorted = LongStream.builder();
    long[] batch = new long[100];
    for (int count = sorter.read(batch, 100); count > 0; count = sorter.read(batch, 100)) {
      Arrays.stream(batch, 0, count).forEach(sorted);
    }
    return sorted.build().toArray();
  }
}
