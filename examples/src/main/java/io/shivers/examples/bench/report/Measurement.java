package io.shivers.examples.bench.report;

import java.io.Serializable;

/**
 * One timed run.
 *
 * @param seconds by the clock
 * @param taskSeconds summed over the tasks
 * @param sortSeconds the part of that which SQL's sort operators report as their sort time
 * @param shuffleBytes written by map tasks, after compression
 * @param spillBytes written to disk by spills
 * @param peakMemory the most execution memory that one task reported
 */
public record Measurement(
    double seconds,
    double taskSeconds,
    double sortSeconds,
    long shuffleBytes,
    long spillBytes,
    long peakMemory,
    String shuffleManager,
    long cometOperators,
    Shivers shivers)
    implements Serializable {

  /** The plugin's own counts, over all the sorts and shuffles of the run. */
  public record Shivers(
      long rows,
      long naturalRuns,
      long builtRuns,
      long spills,
      long mergePasses,
      long mergeCost,
      long mergeBound)
      implements Serializable {}
}
