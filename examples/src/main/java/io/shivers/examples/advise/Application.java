package io.shivers.examples.advise;

import java.util.Optional;

/**
 * What one application's log shows.
 *
 * @param usesPlugin if so, it has no estimates
 * @param otherEngine what stands in for Spark's own operators or shuffle, if anything does
 */
record Application(
    Part whole, String sparkVersion, boolean usesPlugin, Optional<String> otherEngine) {
  boolean hasCuredFailures() {
    return !whole.totals.found(Totals.Kind.CURED_FAILURE).isEmpty();
  }
}
