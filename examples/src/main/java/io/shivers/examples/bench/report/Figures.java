package io.shivers.examples.bench.report;

import java.util.Locale;

/** How each kind of number is written, whatever the user's locale. */
public final class Figures {
  private Figures() {}

  public static String seconds(double seconds) {
    return String.format(Locale.ROOT, "%.2f s", seconds);
  }

  public static String ratio(double ratio) {
    return String.format(Locale.ROOT, "%.2fx", ratio);
  }

  /** Rounded up, so that only nothing reads as nothing. */
  public static String megabytes(long bytes) {
    return count((bytes + 999_999) / 1_000_000);
  }

  public static String count(long count) {
    return String.format(Locale.ROOT, "%,d", count);
  }

  static String percent(double share) {
    return String.format(Locale.ROOT, "%.1f%%", 100 * share);
  }
}
