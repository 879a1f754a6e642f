package io.shivers.spark.compare;

import java.util.List;
import java.util.function.ToDoubleFunction;

/** How one query fared on stock Spark and with the plugin. Its text is the report. */
public final class Comparison {
  /** What a run took. Each figure is the median of the timed rounds. */
  public static final class Cost {
    private final double seconds;
    private final double cpuSeconds;
    private final long shuffledBytes;
    private final long spilledBytes;

    Cost(double seconds, double cpuSeconds, long shuffledBytes, long spilledBytes) {
      this.seconds = seconds;
      this.cpuSeconds = cpuSeconds;
      this.shuffledBytes = shuffledBytes;
      this.spilledBytes = spilledBytes;
    }

    private static Cost median(List<Cost> runs) {
      return new Cost(
          median(runs, Cost::seconds),
          median(runs, Cost::cpuSeconds),
          (long) median(runs, run -> (double) run.shuffledBytes),
          (long) median(runs, run -> (double) run.spilledBytes));
    }

    private static double median(List<Cost> runs, ToDoubleFunction<Cost> figure) {
      double[] sorted = runs.stream().mapToDouble(figure).sorted().toArray();
      return (sorted[(sorted.length - 1) / 2] + sorted[sorted.length / 2]) / 2;
    }

    /** Returns the time by the clock, planning included. */
    public double seconds() {
      return seconds;
    }

    /** Returns the CPU time of the tasks, without that of Python workers. */
    public double cpuSeconds() {
      return cpuSeconds;
    }

    /** Returns the bytes that map tasks wrote, after compression. */
    public long shuffledBytes() {
      return shuffledBytes;
    }

    /** Returns the bytes that spills wrote to disk. */
    public long spilledBytes() {
      return spilledBytes;
    }
  }

  private final Finding finding;
  private final List<String> differingRows;
  private final List<String> nodes;
  private final Cost stock;
  private final Cost shivers;
  private final Report report;

  Comparison(
      Finding finding,
      long rows,
      List<String> differingRows,
      List<String> nodes,
      boolean readsCache,
      List<Cost> stockRuns,
      List<Cost> shiversRuns) {
    this.finding = finding;
    this.differingRows = List.copyOf(differingRows);
    this.nodes = List.copyOf(nodes);
    this.stock = Cost.median(stockRuns);
    this.shivers = Cost.median(shiversRuns);
    this.report =
        new Report(
            finding,
            rows,
            this.differingRows,
            this.nodes,
            readsCache,
            stock,
            shivers,
            stockRuns.size());
  }

  /**
   * Returns whether both sides gave the same rows. Under an {@code ORDER BY} they must be in the
   * same order too, apart from rows that tie.
   */
  public boolean same() {
    return !finding.hasOtherRows() && finding.faults().isEmpty();
  }

  /**
   * Returns "same", or "different", or else why stock Spark differs from itself in every way that
   * the plugin does: "ties", if that takes another order of ties, and "random" if it does not.
   */
  public String verdict() {
    return finding.verdict();
  }

  /** Returns whether stock Spark's own runs disagreed. */
  public boolean stockDiffersFromItself() {
    return !finding.unstable().isEmpty();
  }

  /** Returns a few of the rows that one side has more often than the other, as text. */
  public List<String> differingRows() {
    return differingRows;
  }

  /** Returns the name of each of the plugin's nodes in the plan that ran. */
  public List<String> nodes() {
    return nodes;
  }

  public Cost stock() {
    return stock;
  }

  public Cost shivers() {
    return shivers;
  }

  /** Returns the report as a fragment of HTML, for a notebook. */
  public String toHtml() {
    return report.toHtml();
  }

  @Override
  public String toString() {
    return report.toText();
  }
}
