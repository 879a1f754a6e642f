package io.shivers.external.task;

import io.shivers.annotation.Internal;

/**
 * The check that as many rows come out of a step as went in. It is always on, because a task that
 * fails does less harm than a wrong result.
 *
 * @param switchKey the setting that hands the step back to Spark
 */
@Internal
public record RowCheck(String switchKey) {
  /**
   * Fails the task unless the two counts are equal.
   *
   * @param step the subject of the message, such as "A sort"
   */
  public void expect(String step, long rowsIn, long rowsOut) {
    if (rowsIn != rowsOut) {
      throw new IllegalStateException(
          ("%s of Spark Shivers took in %d rows and gave out %d, so the task fails rather than"
                  + " return a wrong result. Set %s=false to run on Spark's own code, and report"
                  + " this fault.")
              .formatted(step, rowsIn, rowsOut, switchKey));
    }
  }
}
