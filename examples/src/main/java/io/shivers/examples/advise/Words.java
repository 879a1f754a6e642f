package io.shivers.examples.advise;

import io.shivers.examples.bench.report.Figures;
import java.util.Locale;
import java.util.regex.Pattern;

/** How the advice words its figures, and the text that it takes from logs. */
final class Words {
  private static final int MAX_CHARACTERS = 2000;

  private static final Pattern UNPRINTABLE =
      Pattern.compile("[\\s\\p{Cc}\\p{Cs}\\p{Zl}\\p{Zp}\\u202a-\\u202e\\u2066-\\u2069]+");

  private Words() {}

  /** Returns text from a log on one line, and of a bounded length. */
  static String brief(String text) {
    return printable(cut(text, MAX_CHARACTERS));
  }

  /** Control characters could command a terminal, and bidirectional ones reorder a line. */
  static String printable(String text) {
    return UNPRINTABLE.matcher(text).replaceAll(" ").strip();
  }

  static String cut(String text, int characters) {
    return text.codePointCount(0, text.length()) <= characters
        ? text
        : text.substring(0, text.offsetByCodePoints(0, characters - 3)) + "...";
  }

  static String count(long count, String noun) {
    return Figures.count(count) + " " + noun + (count == 1 ? "" : "s");
  }

  static String label(Part part) {
    return (part.id.isEmpty()
            ? ""
            : part.id + (part.runs() > 1 ? " (x" + part.runs() + ")" : "") + ": ")
        + part.name;
  }

  static String time(double seconds) {
    return times(seconds, seconds).replaceFirst(".* to ", "");
  }

  /** Returns a range of times in one unit. */
  static String times(double low, double high) {
    double unit = high < 600 ? 1 : high < 36_000 ? 60 : 3600;
    String pattern = high / unit < 100 ? "%.1f to %.1f %s" : "%,.0f to %,.0f %s";
    return String.format(
        Locale.ROOT, pattern, low / unit, high / unit, unit == 1 ? "s" : unit == 60 ? "min" : "h");
  }

  static String saving(Estimate estimate) {
    if (!estimate.gains()) {
      return "no gain";
    }
    return times(estimate.secondsSavedAt(estimate.low()), estimate.secondsSavedAt(estimate.high()))
        .replaceFirst("^0(\\.0)? to", "up to");
  }

  static String gain(Estimate estimate) {
    return estimate.gains()
        ? String.format(Locale.ROOT, "%.2f to %.2fx", estimate.low(), estimate.high())
        : "";
  }

  static String bytes(long bytes) {
    return bytes == 0
        ? ""
        : bytes < 10_000_000_000L
            ? Figures.megabytes(bytes) + " MB"
            : Figures.count(bytes / 1_000_000_000) + " GB";
  }
}
