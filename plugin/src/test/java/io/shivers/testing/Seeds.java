package io.shivers.testing;

import java.util.Random;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.TestWatcher;

/**
 * Randomness for the tests whose assertions hold for any input. The system property {@code
 * test.seed} gives the base seed: 0 by default, a whole number, or {@code random}. JUnit finds this
 * class as an extension, which prints the base seed whenever a test fails.
 */
public final class Seeds implements TestWatcher {
  private static final String PROPERTY = "test.seed";
  private static final long BASE = parse(System.getProperty(PROPERTY, "0"));

  /** Spreads the base seeds, so that neighbouring ones share no generators. */
  private static final long GOLDEN_RATIO = 0x9E3779B97F4A7C15L;

  /** Returns a generator that depends only on the base seed and on {@code stream}. */
  public static Random random(long stream) {
    return new Random(BASE * GOLDEN_RATIO + stream);
  }

  @Override
  public void testFailed(ExtensionContext test, Throwable cause) {
    System.err.printf(
        "%s.%s failed with base seed %d; repeat with -D%s=%d%n",
        test.getRequiredTestClass().getSimpleName(),
        test.getRequiredTestMethod().getName(),
        BASE,
        PROPERTY,
        BASE);
  }

  private static long parse(String value) {
    try {
      return value.equals("random") ? new Random().nextLong() : Long.parseLong(value);
    } catch (NumberFormatException e) {
      throw new IllegalArgumentException(
          PROPERTY + " is \"" + value + "\"; use a whole number or \"random\"", e);
    }
  }
}
