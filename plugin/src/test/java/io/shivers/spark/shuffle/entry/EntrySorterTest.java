package io.shivers.spark.shuffle.entry;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.external.task.SortContext;
import io.shivers.external.task.SortMetric;
import io.shivers.spark.config.Feature;
import io.shivers.spark.shuffle.ordering.KnownOrderings;
import io.shivers.testing.InputShape;
import io.shivers.testing.LocalSpark;
import io.shivers.testing.NumberedRows;
import io.shivers.testing.Seeds;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Function;
import java.util.function.ObjLongConsumer;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.apache.hadoop.io.BytesWritable;
import org.apache.hadoop.io.IntWritable;
import org.apache.hadoop.io.LongWritable;
import org.apache.hadoop.io.Text;
import org.apache.spark.SparkEnv;
import org.apache.spark.TaskContext;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import scala.Predef;
import scala.Tuple3;
import scala.math.Ordering;
import scala.math.Ordering$;

@SuppressWarnings({"unchecked", "rawtypes"})
@Tag("every-version")
class EntrySorterTest {
  private static final long NEVER = Long.MAX_VALUE;
  private static final Ordering<Object> NATURAL = wrap(Comparator.naturalOrder());
  private static final double[] DOUBLES = {
    0.0, -0.0, Double.NaN, Double.longBitsToDouble(-1), 1 / 0.0, -1 / 0.0, Double.MIN_VALUE, -1.5
  };
  private static final String[] PIECES = {"", "a", "\0", "\uFFFF", "😀", "é", "shared/prefix/"};

  private static final List<Function<Random, Object>> KEYS =
      List.of(
          random -> random.nextLong() >> random.nextInt(64),
          random -> random.nextInt() >> random.nextInt(32),
          random -> (short) random.nextInt(),
          random -> (byte) random.nextInt(),
          random -> (char) random.nextInt(),
          Random::nextBoolean,
          EntrySorterTest::nextDouble,
          random -> (float) nextDouble(random),
          random -> new LongWritable(random.nextLong()),
          random -> new IntWritable(random.nextInt()),
          EntrySorterTest::nextString,
          random -> new Text(nextString(random)),
          EntrySorterTest::nextBytes);

  private static LocalSpark spark;

  @BeforeAll
  static void start() {
    spark = new LocalSpark(LocalSpark.withMemory(16, LocalSpark.KRYO));
  }

  @AfterAll
  static void stop() {
    spark.close();
  }

  @Test
  void keyWordsAgreeWithEveryKnownClassInBothDirections() {
    spark.inTask(
        task -> {
          Random random = Seeds.random(1);
          for (Function<Random, Object> key : KEYS) {
            List<Object> keys = Stream.generate(() -> key.apply(random)).limit(5000).toList();
            assertThat(KnownOrderings.digits(NATURAL, keys.get(0).getClass())).isNotNull();
            check(task, keys, NATURAL, NEVER);
            check(task, keys, NATURAL.reverse(), 700);
          }
        });
  }

  @ParameterizedTest
  @EnumSource
  void sortsEveryShapeStablyWithAComparator(InputShape shape) {
    spark.inTask(
        task -> {
          List<Long> keys = Arrays.stream(shape.generate(30_000, Seeds.random(2))).boxed().toList();
          Ordering<Object> unknown = wrap(Comparator.<Long>comparingLong(key -> key / 3));
          assertThat(check(task, keys, unknown, NEVER).get(SortMetric.SPILLS)).isZero();
          assertThat(check(task, keys, unknown, 9000).get(SortMetric.SPILLS)).isEqualTo(3);
        });
  }

  @Test
  void recognisesOrderingsRatherThanClasses() {
    Ordering<Object> comparable = Ordering$.MODULE$.ordered((scala.Function1) Predef.$conforms());
    assertThat(KnownOrderings.digits(comparable, Text.class)).isNotNull();
    assertThat(KnownOrderings.digits(Ordering.Long$.MODULE$, Long.class)).isNotNull();
    assertThat(KnownOrderings.digits(Ordering.Int$.MODULE$.reverse(), Integer.class)).isNotNull();
    assertThat(KnownOrderings.digits(Ordering.String$.MODULE$, String.class)).isNotNull();
    assertThat(KnownOrderings.digits(wrap(Comparator.reverseOrder()), Long.class)).isNotNull();
    Object javaDefault = org.sparkproject.guava.collect.Ordering.natural();
    assertThat(KnownOrderings.digits(wrap((Comparator) javaDefault), Long.class)).isNotNull();

    assertThat(KnownOrderings.digits(Ordering.Long$.MODULE$, Integer.class)).isNull();
    assertThat(KnownOrderings.digits(wrap(String.CASE_INSENSITIVE_ORDER), String.class)).isNull();
    assertThat(KnownOrderings.digits(Ordering$.MODULE$.<Long>ordered(key -> -key), Long.class))
        .isNull();
  }

  @Test
  void aNullOrASubclassAmongTheKeysFallsBackToTheOrdering() {
    spark.inTask(
        task -> {
          for (int place : new int[] {0, 500, 9000, 19_999}) {
            Random random = Seeds.random(place);
            List<Object> longs = new ArrayList<>(random.longs(20_000).boxed().toList());
            longs.set(place, null);
            check(task, longs, (Ordering) Ordering.Long$.MODULE$, NEVER);
            check(task, longs, (Ordering) Ordering.Long$.MODULE$, 3000);

            List<Object> texts = new ArrayList<>();
            random.ints(20_000).forEach(value -> texts.add(new Text("" + value)));
            texts.set(place, new Subclass());
            check(task, texts, NATURAL, 12_000);
          }
        });
  }

  @Test
  void spillsWhenObjectsOutgrowTheMemory() {
    spark.inTask(
        task -> {
          List<String> keys =
              new Random(3).ints(40_000).mapToObj(value -> value + "x".repeat(1000)).toList();
          Map<SortMetric, Long> counts = check(task, keys, NATURAL, NEVER);
          assertThat(counts.get(SortMetric.SPILLS)).isBetween(2L, 8L);
          assertThat(counts.get(SortMetric.PEAK_BYTES)).isBetween(12L << 20, 16L << 20);
        });
  }

  @Test
  void justOverOneBufferOfObjectsSpillsOnlyHalf() {
    spark.inTask(
        task -> {
          List<Long> keys = new Random(4).longs(200_000).boxed().toList();
          for (Ordering<Object> ordering :
              List.of(
                  NATURAL,
                  wrap(Comparator.<Long>comparingLong(key -> key)),
                  wrap(Comparator.<Long>comparingLong(key -> key % 1000)))) {
            Map<SortMetric, Long> counts = check(task, keys, ordering, NEVER);
            assertThat(counts.get(SortMetric.SPILLS)).isEqualTo(1);
            assertThat(counts.get(SortMetric.SPILLED_MEMORY_BYTES)).isBetween(6L << 20, 9L << 20);
          }
        });
  }

  @Test
  void anOrderingThatFollowsTheKeysFieldsIsSeldomCalled() {
    spark.inTask(
        task -> {
          Comparator<Tuple3<String, Integer, Long>> byFirst = Comparator.comparing(Tuple3::_1);
          Function<Random, Object> triple =
              random ->
                  new Tuple3<>("u" + random.nextInt(50), random.nextInt(9), random.nextLong());
          checkGuessed(task, Random::nextLong, (Comparator<Long>) (a, b) -> Long.compare(b, a));
          checkGuessed(task, EntrySorterTest::nextString, (Comparator<String>) String::compareTo);
          checkGuessed(
              task,
              random -> nextBytes(random).copyBytes(),
              (Comparator<byte[]>) Arrays::compareUnsigned);
          checkGuessed(task, triple, byFirst);
          checkGuessed(
              task,
              triple,
              byFirst
                  .thenComparing(Tuple3::_2, Comparator.reverseOrder())
                  .thenComparing(Tuple3::_3));
        });
  }

  @Test
  void aGuessThatOneLateKeyRefutesChangesNothing() {
    spark.inTask(
        task -> {
          Comparator<String> nullsLast = Comparator.nullsLast(String.CASE_INSENSITIVE_ORDER);
          for (String odd : Arrays.asList("Key5", "KEY77777", null)) {
            List<String> keys = new ArrayList<>();
            Seeds.random(5).ints(40_000, 0, 3000).forEach(value -> keys.add("key" + value));
            keys.set(30_000, odd);
            check(task, keys, wrap(nullsLast), NEVER);
            check(task, keys, wrap(nullsLast), 9000);
          }

          // The guess puts this key next to those that it ties with, but on the wrong side.
          List<Long> keys = new ArrayList<>(Seeds.random(6).longs(20_000, 0, 999).boxed().toList());
          keys.set(15_000, 1000L);
          check(task, keys, wrap(Comparator.<Long>comparingLong(key -> Math.min(key, 998))), NEVER);

          // Each run follows the guess, but the ordering puts the later ones first.
          keys = LongStream.range(0, 27_000).boxed().toList();
          Comparator<Long> byRun = Comparator.comparingLong(key -> -key / 9000);
          check(task, keys, wrap(byRun.thenComparing(Comparator.naturalOrder())), 9000);
        });
  }

  /** Sorting by comparison would take up to 15 calls for each key. */
  private static <K> void checkGuessed(
      TaskContext task, Function<Random, Object> key, Comparator<K> order) {
    Random random = new Random(7);
    List<Object> keys = Stream.generate(() -> key.apply(random)).limit(60_000).toList();
    long[] calls = {0};
    Comparator<K> counted =
        (a, b) -> {
          calls[0]++;
          return order.compare(a, b);
        };
    assertSorted(keys, wrap(order), sort(task, keys, wrap(counted), NEVER, (metric, n) -> {}));
    assertThat(calls[0]).isLessThan(4L * keys.size());
    assertThat(check(task, keys, wrap(order), 25_000).get(SortMetric.SPILLS)).isEqualTo(2);
  }

  static final class Subclass extends Text {}

  private static Ordering<Object> wrap(Comparator comparator) {
    return Ordering$.MODULE$.comparatorToOrdering(comparator);
  }

  private static double nextDouble(Random random) {
    return random.nextBoolean() ? DOUBLES[random.nextInt(DOUBLES.length)] : random.nextGaussian();
  }

  private static String nextString(Random random) {
    StringBuilder text = new StringBuilder();
    random.ints(random.nextInt(6), 0, PIECES.length).forEach(piece -> text.append(PIECES[piece]));
    return text.toString();
  }

  /** The array is longer than the value, as it is in a writable that has been reused. */
  private static BytesWritable nextBytes(Random random) {
    byte[] bytes = new byte[20];
    for (int i = 0; i < bytes.length; i++) {
      bytes[i] = (byte) (random.nextInt(3) - 1);
    }
    return new BytesWritable(bytes, random.nextInt(bytes.length));
  }

  /** Checks that the keys come out as a stable sort by the ordering leaves them. */
  private static Map<SortMetric, Long> check(
      TaskContext task, List<?> keys, Ordering<Object> ordering, long spillAfter) {
    Map<SortMetric, Long> counts = new EnumMap<>(SortMetric.class);
    assertSorted(keys, ordering, sort(task, keys, ordering, spillAfter, counts::put));
    return counts;
  }

  /** Returns the keys' places in the input, in sorted order. */
  private static List<Object> sort(
      TaskContext task,
      List<?> keys,
      Ordering<Object> ordering,
      long spillAfter,
      ObjLongConsumer<SortMetric> reporter) {
    SortContext context =
        new SortContext(
            task, NumberedRows.settings(64, spillAfter), Feature.SORT.rowCheck(), reporter);
    EntrySorter sorter = EntrySorter.byKey(context, SparkEnv.get().serializer(), ordering);
    for (int i = 0; i < keys.size(); i++) {
      sorter.insert(0, keys.get(i), i);
    }
    Entries entries = sorter.finish();
    List<Object> places = new ArrayList<>();
    for (Entry entry = entries.next(); entry != null; entry = entries.next()) {
      places.add(entry.value);
    }
    return places;
  }

  private static void assertSorted(List<?> keys, Ordering<Object> ordering, List<Object> places) {
    List<Integer> expected =
        IntStream.range(0, keys.size())
            .boxed()
            .sorted((a, b) -> ordering.compare(keys.get(a), keys.get(b)))
            .toList();
    assertThat(places.size()).as("entries").isEqualTo(expected.size());
    int wrong = Arrays.mismatch(places.toArray(), expected.toArray());
    if (wrong >= 0) {
      Object key = keys.get(expected.get(wrong));
      throw new AssertionError(
          "Position %d holds entry %s; a stable sort puts entry %d there, with the key %s (%s)"
              .formatted(
                  wrong, places.get(wrong), expected.get(wrong), key, keys.get(1).getClass()));
    }
  }
}
