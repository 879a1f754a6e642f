package io.shivers.spark.compare;

import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * How the plugin's answer stands to those of stock Spark.
 *
 * @param differing the aspects in which it differs from stock Spark's first answer
 * @param unstable those in which stock Spark differs from itself
 * @param isRandom whether stock Spark does so even if its ties are left alone
 */
record Finding(List<String> differing, List<String> unstable, boolean isRandom) {
  static final String WHOLE_ROWS = "whole rows";

  /** Floating sums that are this close, as a share of their size, differ only by rounding. */
  private static final double ROUNDING = 1e-6;

  /** The first two of {@code stock} ran as Spark would; the others had a {@link TieOrder}. */
  static Finding of(List<Answer> stock, Answer shivers) {
    Answer first = stock.get(0);
    return new Finding(
        differences(first, shivers),
        stock.stream().flatMap(other -> differences(first, other).stream()).distinct().toList(),
        !differences(first, stock.get(1)).isEmpty());
  }

  private static List<String> differences(Answer first, Answer second) {
    Map<String, Object> others = second.aspects();
    return first.aspects().entrySet().stream()
        .filter(aspect -> !agree(aspect.getValue(), others.get(aspect.getKey())))
        .map(Map.Entry::getKey)
        .toList();
  }

  private static boolean agree(Object first, @Nullable Object second) {
    return first.equals(second)
        || (first instanceof Double a
            && second instanceof Double b
            && Math.abs(a - b) <= ROUNDING * Math.min(a, b));
  }

  /** Returns the differences that stock Spark's own do not explain. */
  List<String> faults() {
    return differing.stream().filter(aspect -> !unstable.contains(aspect)).toList();
  }

  boolean hasOtherRows() {
    return differing.contains(WHOLE_ROWS);
  }

  String verdict() {
    if (differing.isEmpty()) {
      return "same";
    }
    return !faults().isEmpty() ? "different" : isRandom ? "random" : "ties";
  }
}
