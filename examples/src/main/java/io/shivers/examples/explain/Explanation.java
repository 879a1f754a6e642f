package io.shivers.examples.explain;

import io.shivers.examples.bench.report.Grid;
import io.shivers.policy.MergePlan;
import io.shivers.policy.MergePolicies;
import io.shivers.policy.MergePolicy;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.LongStream;

/** What some policies pay on a profile's runs, as text and as a picture. */
final class Explanation {
  private final RunProfile profile;
  private final List<MergePolicy> policies;
  private final long[] lengths;
  private final double plannedElements;

  /** The least that a stable sort can pay, which is what the paper measures overhead against. */
  private final long optimum;

  Explanation(RunProfile profile, List<MergePolicy> policies) {
    this.profile = profile;
    this.policies = policies;
    this.lengths = profile.keptLengths();
    this.plannedElements = (double) LongStream.of(lengths).sum();
    this.optimum = MergePolicies.named("minimal-stable").plan(lengths).cost();
  }

  String toText() {
    List<String> paragraphs = new ArrayList<>();
    paragraphs.add(totals().toText());
    if (isPartial()) {
      paragraphs.add(
          format(
              "The costs below are for the first %,d runs, which hold %,.0f elements.%n",
              lengths.length, plannedElements));
    }
    paragraphs.add(costs().toText());
    paragraphs.add(saving());
    return String.join(System.lineSeparator(), paragraphs);
  }

  /** Plans each policy again, so that only one tree is in memory at a time. */
  String toSvg(String subject) {
    String summary =
        format(
            "n = %,d; runs: %,d; H = %.3f; no policy pays less than nH = %,.0f",
            profile.elements(), profile.runs(), profile.entropy(), profile.lowerBound());
    if (isPartial()) {
      summary += format("; the first %,d runs are drawn", lengths.length);
    }
    TreeSheet sheet = new TreeSheet("Merge trees for " + subject, summary, lengths.length);
    for (MergePolicy policy : policies) {
      MergePlan plan = policy.plan(lengths);
      String caption = format("cost %,d (%s)", plan.cost(), overhead(plan.cost()));
      sheet.add(label(policy), caption, plan.tree());
    }
    return sheet.toSvg();
  }

  private boolean isPartial() {
    return lengths.length < profile.runs();
  }

  private Grid totals() {
    return new Grid(
        List.of(
            List.of("Elements (n)", format("%,d", profile.elements())),
            List.of("Runs", format("%,d", profile.runs())),
            List.of("Longest run", format("%,d", profile.longest())),
            List.of("Entropy (H)", format("%.3f", profile.entropy())),
            List.of("Lower bound (nH)", format("%,.0f", profile.lowerBound()))));
  }

  private Grid costs() {
    List<List<String>> rows = new ArrayList<>();
    rows.add(List.of("Policy", "Merge cost", "Per element", "Over the stable optimum"));
    for (MergePolicy policy : policies) {
      long cost = policy.plan(lengths).cost();
      rows.add(
          List.of(
              label(policy),
              format("%,d", cost),
              format("%.3f", (double) cost / plannedElements),
              overhead(cost)));
    }
    return new Grid(rows);
  }

  private String saving() {
    if (profile.runs() == 1) {
      return format("The data is one run, in order or exactly reversed: nothing needs merging.%n");
    }
    // A balanced tree over n single elements has its leaves at two depths.
    int depth = Long.SIZE - Long.numberOfLeadingZeros((long) plannedElements - 1);
    double blindCost = plannedElements * (depth + 1) - Math.scalb(1.0, depth);
    double adaptiveCost = (double) MergePolicies.named("adaptive").plan(lengths).cost();
    double saved = 100 * (1 - adaptiveCost / blindCost);
    return format(
        "A merge sort that ignored the runs would pay %,.0f; adaptive pays %.1f%% %s.%n",
        blindCost, Math.abs(saved), saved >= 0 ? "less" : "more");
  }

  private String overhead(long cost) {
    return cost == optimum
        ? "optimal"
        : format("%+,.2f%%", 100.0 * (double) (cost - optimum) / (double) optimum);
  }

  private static String label(MergePolicy policy) {
    return policy.isStable() ? policy.name() : policy.name() + " (not stable)";
  }

  @SuppressWarnings("AnnotateFormatMethod")
  private static String format(String pattern, Object... values) {
    return String.format(Locale.ROOT, pattern, values);
  }
}
