package io.shivers.sort.run;

/**
 * Turns off one of the sorter's techniques for the whole JVM, so that a benchmark can tell what it
 * is worth. The system property {@code shivers.internal.without} names it. The results stay right.
 *
 * <p>Internal: this type and that property may change in any release.
 */
public final class Ablation {
  private static final String WITHOUT = System.getProperty("shivers.internal.without", "");

  /** Whether keys are packed into words. If not, every comparison goes to the records. */
  public static final boolean KEY_WORDS = !WITHOUT.equals("words");

  /** Whether runs are looked for among words. If not, all of them are sorted by radix. */
  public static final boolean RUN_DETECTION = !WITHOUT.equals("runs");

  private Ablation() {}
}
