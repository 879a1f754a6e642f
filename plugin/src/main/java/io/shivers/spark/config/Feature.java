package io.shivers.spark.config;

import io.shivers.annotation.Internal;
import io.shivers.external.task.RowCheck;

/** A part of Spark that the plugin takes over, and that a {@link Switch} of its own hands back. */
@Internal
public enum Feature {
  SORT("sort"),
  EXCHANGE("exchange"),
  SAMPLING("sampling"),
  PARTIAL_SAMPLING("partialSampling"),
  SKEW("skew"),
  TOP_N("topN"),
  AGGREGATE("aggregate"),
  WINDOW("window"),
  GLOBAL_WINDOW("globalWindow"),
  DEDUPLICATE("deduplicate"),
  WRITE("write"),
  RDD("rdd");

  private final String key;

  Feature(String name) {
    this.key = "spark.shivers." + name + ".enabled";
  }

  /** Returns the name of the feature's switch. */
  public String key() {
    return key;
  }

  /** Returns the check whose failure names the feature's switch. */
  public RowCheck rowCheck() {
    return new RowCheck(key);
  }
}
