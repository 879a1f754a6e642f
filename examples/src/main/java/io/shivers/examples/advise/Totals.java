package io.shivers.examples.advise;

import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;

/** The sums of every {@link Measure}, and counts of findings in words. */
final class Totals {
  /** Something that a log shows, and that is reported with how often it does. */
  record Finding(Kind kind, String text) {}

  enum Kind {
    /** Tasks failed in a way that the plugin cures. */
    CURED_FAILURE,
    /** An operator ran on the plugin. */
    ON_SHIVERS,
    /** Spark sorted, and would have even with the plugin. */
    KEPT_BY_SPARK,
    /** Spark sorted, in a node that no plan shows. The plugin replaces some such sorts. */
    OUTSIDE_THE_PLAN
  }

  /** Reasons come from the log, so their number needs a limit. */
  private static final int MAX_FINDINGS = 100;

  private static final int MEASURES = Measure.values().length;

  private final long[] sums = new long[MEASURES];
  private final Map<Finding, Long> findings = new LinkedHashMap<>();

  @SuppressWarnings("EnumOrdinal")
  long get(Measure measure) {
    return sums[measure.ordinal()];
  }

  @SuppressWarnings("EnumOrdinal")
  void add(Measure measure, long amount) {
    sums[measure.ordinal()] += amount;
  }

  void add(Finding finding, long count) {
    if (findings.size() < MAX_FINDINGS || findings.containsKey(finding)) {
      findings.merge(finding, count, Long::sum);
    }
  }

  void add(Totals other) {
    Arrays.setAll(sums, i -> sums[i] + other.sums[i]);
    other.findings.forEach(this::add);
  }

  /** Returns the findings of a kind, with their counts. */
  Map<String, Long> found(Kind kind) {
    Map<String, Long> found = new LinkedHashMap<>();
    findings.forEach(
        (finding, count) -> {
          if (finding.kind() == kind) {
            found.put(finding.text(), count);
          }
        });
    return found;
  }

  double taskSeconds() {
    return get(Measure.TASK_MILLIS) / 1e3;
  }

  double sortSeconds() {
    return (get(Measure.SORT_MILLIS) + get(Measure.SHIVERS_SORT_MILLIS)) / 1e3;
  }

  double shuffleSeconds() {
    return get(Measure.SHUFFLE_NANOS) / 1e9;
  }

  Estimate estimate() {
    return Estimate.of(taskSeconds(), get(Measure.SAVED_MICROS) / 1e6);
  }
}
