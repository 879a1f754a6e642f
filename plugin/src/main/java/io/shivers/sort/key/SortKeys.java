package io.shivers.sort.key;

import io.shivers.annotation.Internal;

/**
 * The normalized keys of a set of records: keys in a form that sorts as plain numbers.
 *
 * <ul>
 *   <li>A <em>record address</em> identifies a record. It is a small non-negative number that
 *       ascends through the input.
 *   <li>A key is a list of columns, and a column is a list of digits.
 *   <li>A <em>digit</em> is eight bytes of a normalized key, compared as a signed {@code long}. A
 *       number has one digit, and a string has one for each eight bytes. A digit's <em>depth</em>
 *       is its index within its column.
 * </ul>
 *
 * <p>Keys sort in the order of their digits. If the digits cover only part of the key, {@link
 * #compareRest} breaks the ties.
 *
 * <p>Records are read in groups: {@link #select} some, then {@link #read} one digit of all of them.
 */
@Internal
public interface SortKeys {
  /** The most records in one selection. That many stay in cache between calls of {@link #read}. */
  int MAX_SELECTED = 256;

  /** Returns the number of columns that have digits. */
  int columns();

  /** Returns whether records with equal digits have equal keys. */
  boolean isComplete();

  /** Returns whether a column holds text, which usually uses few of the 256 byte values. */
  boolean isText(int column);

  /**
   * Selects the records for {@link #read} and {@link #prefetch}. Their addresses are {@code
   * words[i] & addressMask}, for {@code count} indexes starting at {@code from}. An implementation
   * must copy what it needs from {@code words}, because callers pass the same array to {@link
   * #read} as its output.
   */
  void select(long[] words, int from, int count, long addressMask);

  /**
   * Stores the digit at {@code column} and {@code depth} of each selected record in {@code digits}.
   * A column that ends before {@code depth} is padded with a constant.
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
