package io.shivers.sort;

import io.shivers.policy.PaperRuns;
import io.shivers.testing.InputShape;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.stream.LongStream;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.CompilerControl;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;
import org.openjdk.jmh.infra.BenchmarkParams;

/**
 * {@link ShiversSort} against {@link Arrays#sort}. A shared machine's speed drifts by more than the
 * two differ, so they take turns within each fork: the JDK has the first measured iteration, the
 * third, and so on. JMH's own score mixes the two; {@link SortReport} tells them apart.
 */
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@Warmup(iterations = 12, time = 120, timeUnit = TimeUnit.MILLISECONDS)
@Measurement(iterations = 30, time = 50, timeUnit = TimeUnit.MILLISECONDS)
@Fork(
    value = 2,
    jvmArgsAppend = {"-Xms1g", "-Xmx1g", "-XX:+AlwaysPreTouch"})
public class SortBenchmark {
  /** Short arrays are sorted many at a time, so that the processor cannot learn one by heart. */
  private static final int ELEMENTS_PER_CALL = 100_000;

  /** Stretches the paper's runs so that neither sort lengthens them before merging. */
  private static final int RUN_SCALE = 32;

  /** A cheap comparison and a dearer one. */
  public enum Element {
    LONG,
    STRING
  }

  @Param Element element;

  /** An {@link InputShape}, or one of the paper's two worst cases for TimSort. */
  @Param({
    "RANDOM",
    "SORTED",
    "REVERSED",
    "NEARLY_SORTED",
    "FEW_DISTINCT",
    "RANDOM_RUNS",
    "BUSS_KNOP",
    "SEQUENCE_T"
  })
  String input;

  @Param("100000")
  int n;

  private Comparator<Object> comparator;
  private Object[][] originals;
  private Object[][] copies;
  private int turn;
  private boolean jdksTurn;

  @Setup(Level.Trial)
  public void generate(BenchmarkParams params) {
    comparator = comparator(params);
    originals = inputs(params);
    turn = params.getWarmup().getCount() % 2;
  }

  @Setup(Level.Iteration)
  public void takeTurns() {
    jdksTurn = turn++ % 2 == 0;
  }

  @Setup(Level.Invocation)
  public void copy() {
    copies = Arrays.stream(originals).map(Object[]::clone).toArray(Object[][]::new);
  }

  @Benchmark
  public Object[][] sort() {
    if (jdksTurn) {
      sortWithJdk();
    } else {
      sortWithShivers();
    }
    return copies;
  }

  @CompilerControl(CompilerControl.Mode.DONT_INLINE)
  private void sortWithJdk() {
    for (Object[] array : copies) {
      Arrays.sort(array, comparator);
    }
  }

  @CompilerControl(CompilerControl.Mode.DONT_INLINE)
  private void sortWithShivers() {
    for (Object[] array : copies) {
      ShiversSort.sort(array, comparator);
    }
  }

  static Comparator<Object> comparator(BenchmarkParams params) {
    return switch (Element.valueOf(params.getParam("element"))) {
      case LONG -> (a, b) -> ((Long) a).compareTo((Long) b);
      case STRING -> (a, b) -> ((String) a).compareTo((String) b);
    };
  }

  /** Returns the arrays that one call sorts, which are the same every time. */
  static Object[][] inputs(BenchmarkParams params) {
    int n = Integer.parseInt(params.getParam("n"));
    Random random = new Random(1);
    Object[][] arrays = new Object[Math.max(1, ELEMENTS_PER_CALL / n)][];
    for (int i = 0; i < arrays.length; i++) {
      LongStream keys = keys(params.getParam("input"), n, random);
      arrays[i] =
          switch (Element.valueOf(params.getParam("element"))) {
            case LONG -> keys.boxed().toArray(Long[]::new);
            case STRING -> keys.mapToObj(SortBenchmark::inSameOrder).toArray(String[]::new);
          };
    }
    return arrays;
  }

  private static LongStream keys(String input, int n, Random random) {
    int units = Math.max(1, n / RUN_SCALE);
    return switch (input) {
      case "BUSS_KNOP" -> runs(PaperRuns.bussKnop(units), random);
      // The length of t(k) is about 2^(2k + 1).
      case "SEQUENCE_T" -> runs(PaperRuns.t(Math.max(1, log2(units) / 2)), random);
      default -> LongStream.of(InputShape.valueOf(input).generate(n, random));
    };
  }

  private static LongStream runs(long[] lengths, Random random) {
    return LongStream.of(lengths).flatMap(length -> random.longs(length * RUN_SCALE).sorted());
  }

  private static String inSameOrder(long key) {
    return HexFormat.of().toHexDigits(key ^ Long.MIN_VALUE);
  }

  private static int log2(int x) {
    return Integer.SIZE - 1 - Integer.numberOfLeadingZeros(x);
  }
}
