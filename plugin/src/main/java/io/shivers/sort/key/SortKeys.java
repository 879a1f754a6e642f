package io.shivers.sort.key;

import io.shivers.sort.word.KeySorter;

/**
 * The keys of a set of records, as {@link KeySorter} reads them.
 *
 * <p>A record is named by a <em>handle</em>: a small number that grows with the record's place in
 * the input. A key is a list of columns, and a column is a list of 64-bit <em>digits</em>: one for
 * a number, one for each eight bytes of a string. Keys are in the order of their digits, compared
 * as signed numbers. Where the digits are not the whole key, {@link #compareRest} settles the ties.
 *
 * <p>Internal: this type may change in any release.
 */
public interface SortKeys {
  /** The most records that are selected at once: few enough to stay in cache between reads. */
  int MAX_SELECTED = 256;

  /** Returns the number of columns that have digits. */
  int columns();

  /** Returns whether records with equal digits have equal keys. */
  boolean isComplete();

  /** Returns whether a column's digits are bytes of text, which tend to use few of their values. */
  boolean isText(int column);

  /**
   * Chooses the records that {@link #read} reports on: those whose handles are the bits {@code
   * handleMask} of {@code count} words, starting at {@code from}. An implementation must copy what
   * it needs, because callers pass the same array to {@link #read}.
   */
  void select(long[] words, int from, int count, long addressMask);

  /**
   * Stores one digit for each selected record. A column that ends before {@code depth} yields a
   * constant that pads it.
   *
   * @return whether this column has a further digit in any selected record
   */
  boolean read(int column, int depth, long[] digits);

  /** Brings the selected records into cache, because they are about to be compared. */
  default void prefetch() {}

  /** Compares the whole keys of two records. */
  int compare(long leftAddress, long rightAddress);

  /** Compares two records whose digits are all equal. */
  default int compareRest(long leftAddress, long rightAddress) {
    return compare(leftAddress, rightAddress);
  }
}
