package io.shivers.examples.bench.report;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.Comparator;
import java.util.List;

/** One engine's timed runs of one job, in the order that they ran. There is at least one. */
public record Timings(List<Measurement> runs) {
  @JsonProperty
  public double medianSeconds() {
    List<Measurement> sorted = byTime();
    return (sorted.get((runs.size() - 1) / 2).seconds() + sorted.get(runs.size() / 2).seconds())
        / 2;
  }

  /** The run whose time is the median, or just under it. */
  public Measurement typical() {
    return byTime().get((runs.size() - 1) / 2);
  }

  double fastest() {
    return byTime().get(0).seconds();
  }

  double slowest() {
    return byTime().get(runs.size() - 1).seconds();
  }

  private List<Measurement> byTime() {
    return runs.stream().sorted(Comparator.comparingDouble(Measurement::seconds)).toList();
  }
}
