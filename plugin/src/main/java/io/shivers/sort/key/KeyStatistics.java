package io.shivers.sort.key;

import static io.shivers.sort.key.SortKeys.MAX_SELECTED;

import java.util.ArrayList;
import java.util.List;

/**
 * What a set of records holds in a stretch of consecutive digits of their keys: enough to pack that
 * stretch into a word.
 *
 * <p>Internal: this type may change in any release.
 */
public final class KeyStatistics {
  /** Bounds a survey's size where keys share a very long prefix: the sorter then takes another. */
  private static final int MAX_DIGITS = 32;

  /** An alphabet's tables have 2,048 entries, which fewer records than this do not repay. */
  private static final int MIN_RECORDS_FOR_ALPHABET = 4096;

  private final KeyPosition start;
  private final List<DigitStatistics> digits = new ArrayList<>();

  private KeyStatistics(KeyPosition start) {
    this.start = start;
  }

  /** Returns the survey of records whose keys have no digits. */
  public static KeyStatistics withoutDigits() {
    return new KeyStatistics(KeyPosition.START);
  }

  /**
   * Starts a survey of {@code words[from, to)} with an even sample, which is all of them if they
   * can be selected at once. It reaches from {@code start} to as far as should fill {@code bits}.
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
      boolean withAlphabet = count >= MIN_RECORDS_FOR_ALPHABET && keys.isText(position.column());
      DigitStatistics digit = new DigitStatistics(position, withAlphabet);
      digit.add(keys, sampled, scratch);
      statistics.digits.add(digit);
      filled += digit.bits();
    }
    return statistics;
  }

  /** Takes in the {@code count} selected records. */
  void add(SortKeys keys, int count, long[] scratch) {
    for (DigitStatistics digit : digits) {
      digit.add(keys, count, scratch);
    }
    cutAtFirstGap();
  }

  /**
   * Returns an encoder for records that have not been surveyed. The survey grows to cover all that
   * {@link KeyEncoder#tryEncode} accepts.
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

  /** Returns an encoder that packs the surveyed records' keys into at most {@code bits} bits. */
  public KeyEncoder encoder(int bits) {
    return new KeyEncoder(digits, end(), bits);
  }

  /** Returns how many digits into any one column the survey reaches. */
  public int depth() {
    return digits.stream().mapToInt(digit -> digit.position().depth() + 1).max().orElse(0);
  }

  /** A column may prove longer than it first seemed. What was surveyed after it is then useless. */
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
