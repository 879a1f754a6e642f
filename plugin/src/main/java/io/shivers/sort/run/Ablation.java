package io.shivers.sort.run;

import io.shivers.annotation.Internal;
import java.util.Optional;

/**
 * Turns off one of the sorter's techniques for the whole JVM, so that a benchmark can measure its
 * effect. Set the system property {@code shivers.internal.without} to {@code words} or {@code
 * runs}. Sorting gets slower, but its results are the same. The property may change in any release.
 */
@Internal
public final class Ablation {
  /** The system property that names the technique. */
  public static final String PROPERTY = "shivers.internal.without";

  private static final String WORDS = "words";
  private static final String RUNS = "runs";
  private static final String WITHOUT = System.getProperty(PROPERTY, "");

  /** Whether keys are packed into key words. If not, the comparator does all the sorting. */
  public static final boolean KEY_WORDS = !WITHOUT.equals(WORDS);

  /** Whether key words are searched for natural runs. If not, all of them are radix-sorted. */
  public static final boolean RUN_DETECTION = !WITHOUT.equals(RUNS);

  private Ablation() {}

  /**
   * Returns the name of the technique that is turned off, if any.
   *
   * @throws IllegalArgumentException if the property names no technique
   */
  public static Optional<String> disabled() {
    if (WITHOUT.isEmpty()) {
      return Optional.empty();
    }
    if (KEY_WORDS && RUN_DETECTION) {
      throw new IllegalArgumentException(
          "The system property %s is \"%s\"; use \"%s\" or \"%s\", or leave it unset"
              .formatted(PROPERTY, WITHOUT, WORDS, RUNS));
    }
    return Optional.of(WITHOUT);
  }
}
