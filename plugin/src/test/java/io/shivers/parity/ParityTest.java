package io.shivers.parity;

import static org.assertj.core.api.Assertions.assertThat;

import io.shivers.testing.LocalSpark;
import java.util.concurrent.TimeUnit;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * Wherever stock Spark finishes a random {@link Pipeline}, the plugin must finish it with the same
 * answer. The long run also allows it no more than three times the time. A seed decides one
 * pipeline and its settings.
 */
class ParityTest {
  private static final int QUICK_PIPELINES_PER_APPLICATION = 3;

  private Tally tally;

  @Test
  @Tag("slow")
  void aFewPipelinesMatchStockWithEachSerializer() {
    tally = new Tally(false);
    for (int i = 0; i < Serialization.values().length; i++) {
      long first = (long) i * Application.PIPELINES;
      compareInOneApplication(first, first + QUICK_PIPELINES_PER_APPLICATION);
    }
    tally.assertParity();
  }

  @Test
  @Tag("parity")
  @Timeout(value = 6, unit = TimeUnit.HOURS)
  void manyPipelinesMatchStock() {
    tally = new Tally(true);
    int pipelines = Integer.getInteger("parity.pipelines", 2000);
    long seed = Long.getLong("parity.seed", 0);
    // The bound on seeds ends a run in which stock Spark finishes next to nothing.
    long limit = seed + 2L * pipelines;
    while (tally.compared() < pipelines && seed < limit) {
      long left = Application.PIPELINES - Math.floorMod(seed, Application.PIPELINES);
      long end = seed + Math.min(left, pipelines - tally.compared());
      compareInOneApplication(seed, end);
      seed = end;
    }
    tally.assertParity();
    assertThat(tally.compared()).as("pipelines that stock Spark finished").isEqualTo(pipelines);
  }

  private void compareInOneApplication(long firstSeed, long endSeed) {
    try (LocalSpark spark = new LocalSpark(Application.of(firstSeed).settings())) {
      LongStream.range(firstSeed, endSeed).forEach(seed -> compare(seed, spark));
    }
    System.out.println("After seed " + (endSeed - 1) + ": " + tally);
  }

  private void compare(long seed, LocalSpark spark) {
    try {
      Comparison.of(Pipeline.of(seed), spark, tally.isTimed())
          .ifPresentOrElse(comparison -> tally.add(seed, comparison), tally::addTooBigForStock);
    } catch (RuntimeException | AssertionError e) {
      tally.fail(seed, e.toString());
    }
  }
}
