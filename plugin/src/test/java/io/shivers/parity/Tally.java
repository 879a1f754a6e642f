package io.shivers.parity;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** Running totals, and the seeds that failed. */
final class Tally {
  /** Fewer pipelines than this, as when one is repeated, need not be typical. */
  private static final int FAIR_SAMPLE = 10;

  private final List<String> failures = new ArrayList<>();
  private final boolean timed;
  private int compared;
  private int tooBigForStock;
  private int sorted;
  private int spilled;
  private long spills;
  private Duration stockTime = Duration.ZERO;
  private Duration pluginTime = Duration.ZERO;

  /** Takes whether a pipeline also fails by being slow, which only a run on request may judge. */
  Tally(boolean timed) {
    this.timed = timed;
  }

  boolean isTimed() {
    return timed;
  }

  /** Returns the number of pipelines that stock Spark finished. */
  int compared() {
    return compared;
  }

  void add(long seed, Comparison comparison) {
    compared++;
    sorted += comparison.rowsSorted() > 0 ? 1 : 0;
    spilled += comparison.spills() > 0 ? 1 : 0;
    spills += comparison.spills();
    stockTime = stockTime.plus(comparison.stock().time());
    pluginTime = pluginTime.plus(comparison.plugin().time());
    comparison.difference(timed).ifPresent(difference -> fail(seed, difference));
  }

  void addTooBigForStock() {
    tooBigForStock++;
  }

  /** Prints a failure at once, and keeps its first line for {@link #assertParity}. */
  void fail(long seed, String reason) {
    failures.add("Seed " + seed + ": " + reason.lines().findFirst().orElseThrow());
    System.out.printf(
        """
        Seed %d: %s
        %s
        %s
        Repeat with: mvn -pl plugin test -Dgroups=parity -DexcludedGroups= \
        -Dparity.pipelines=1 -Dparity.seed=%1$d

        """,
        seed, reason, String.join(" ", Application.of(seed).settings()), Pipeline.of(seed));
  }

  void assertParity() {
    assertThat(failures).withFailMessage(() -> String.join("\n", failures)).isEmpty();
    assertThat(sorted).as("pipelines in which the plugin sorted").isGreaterThan(compared * 8 / 10);
    if (compared >= FAIR_SAMPLE) {
      assertThat(spilled).as("pipelines in which the plugin spilled").isGreaterThan(compared / 3);
    }
  }

  @Override
  public String toString() {
    return ("%d pipelines compared, %d failed, and %d more too big for stock. The plugin sorted in"
            + " %d and spilled in %d, %d times. Stock took %d s and the plugin %d s.")
        .formatted(
            compared,
            failures.size(),
            tooBigForStock,
            sorted,
            spilled,
            spills,
            stockTime.toSeconds(),
            pluginTime.toSeconds());
  }
}
