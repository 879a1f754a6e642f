package io.shivers.sort.run;

/**
 * Turns off one of the sorter's techniques for the whole JVM, so that a benchmark can tell what it
 * is worth. The system property {@code shivers.internal.without} names it. The results stay right.
 *
 * <p>Internal: this type and that property may change in any release.
 */
public final class Ablation {
  private static final String WITHOUT = System.getProperty("shivers.internal.without", "");

  /** Whether keys are packed into key words. If not, the comparator does all the sorting. */
  public static final boolean KEY_WORDS = !WITHOUT.equals("words");

  /** Whether key words are searched for natural runs. If not, all of them are radix-sorted. */
  public static final boolean RUN_DETECTION = !WITHOUT.equals("runs");

  private Ablation() {}
}
