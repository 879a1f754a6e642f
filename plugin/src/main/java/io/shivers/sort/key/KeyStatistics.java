package io.shivers.sort.key;

import static io.shivers.sort.key.SortKeys.MAX_SELECTED;

import io.shivers.annotation.Internal;
import io.shivers.sort.run.Threshold;
import java.util.ArrayList;
import java.util.List;

/**
 * Statistics of consecutive digits of some records' keys, with one {@link DigitStatistics} for
 * each. They show which bits vary among the records, so that a {@link KeyEncoder} can pack only
 * those.
 */
@Internal
public final class KeyStatistics {
  /**
   * The most digits covered at once. If keys share a longer prefix, the sorter gathers new
   * statistics for the digits after it.
   */
  private static final int MAX_DIGITS = 32;

  private final KeyPosition start;
  private final List<DigitStatistics> digits = new ArrayList<>();

  private KeyStatistics(KeyPosition start) {
    this.start = start;
  }

  /** Returns the statistics of records whose keys have no digits. */
  public static KeyStatistics withoutDigits() {
    return new KeyStatistics(KeyPosition.START);
  }

  /**
   * Returns statistics of an evenly spaced sample of {@code words[from, to)}, or of all the records
   * if they fit in one selection. Digits are added from {@code start} on, until their codes fill
   * {@code bits}.
   */
  static KeyStatistics ofSample(
      SortKeys keys,
      long[] words,
      int from,
      int to,
      long addressMask,
      KeyPosition start,
      int bits,
      long[] scratch) {
    int count = to - from;
    int sampled = Math.min(count, MAX_SELECTED);
    for (int i = 0; i < sampled; i++) {
      scratch[i] = words[from + (int) ((long) i * count / sampled)];
    }
    keys.select(scratch, 0, sampled, addressMask);

    KeyStatistics statistics = new KeyStatistics(start);
    int filled = 0;
    while (filled < bits
        && statistics.end().column() < keys.columns()
        && statistics.digits.size() < MAX_DIGITS) {
      KeyPosition position = statistics.end();
      boolean withAlphabet =
          count >= Threshold.ALPHABET_RECORDS.get() && keys.isText(position.column());
      DigitStatistics digit = new DigitStatistics(position, withAlphabet);
      digit.add(keys, sampled, scratch);
      statistics.digits.add(digit);
      filled += digit.bits();
    }
    return statistics;
  }

  /** Adds the {@code count} selected records. */
  void add(SortKeys keys, int count, long[] scratch) {
    for (DigitStatistics digit : digits) {
      digit.add(keys, count, scratch);
    }
    cutAtFirstGap();
  }

  /**
   * Returns an encoder to try on records that have not been added. It widens these statistics to
   * cover everything that {@link KeyEncoder#tryEncode} will accept.
   */
  KeyEncoder provisionalEncoder(int bits) {
    digits.forEach(DigitStatistics::widenToCode);
    return encoder(bits);
  }

  /** Returns new statistics that cover the records of both, for the digits that both have. */
  public KeyStatistics union(KeyStatistics other) {
    KeyStatistics union = new KeyStatistics(start);
    for (int i = 0; i < Math.min(digits.size(), other.digits.size()); i++) {
      if (!digits.get(i).position().equals(other.digits.get(i).position())) {
        break;
      }
      union.digits.add(digits.get(i).union(other.digits.get(i)));
    }
    union.cutAtFirstGap();
    return union;
  }

  /** Returns an encoder that packs the covered records' keys into at most {@code bits} bits. */
  public KeyEncoder encoder(int bits) {
    return new KeyEncoder(digits, end(), bits);
  }

  /** Returns the greatest number of digits that are covered in any one column. */
  public int depth() {
    return digits.stream().mapToInt(digit -> digit.position().depth() + 1).max().orElse(0);
  }

  /**
   * Drops the digits after a column that proved longer than in the sample. That column's further
   * digits are missing, and later columns say nothing about the order without them.
   */
  private void cutAtFirstGap() {
    for (int i = 1; i < digits.size(); i++) {
      if (!digits.get(i - 1).nextPosition().equals(digits.get(i).position())) {
        digits.subList(i, digits.size()).clear();
      }
    }
  }

  private KeyPosition end() {
    return digits.isEmpty() ? start : digits.get(digits.size() - 1).nextPosition();
  }
}
