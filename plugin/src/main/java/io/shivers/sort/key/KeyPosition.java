package io.shivers.sort.key;

import io.shivers.annotation.Internal;

/**
 * The position of one digit in a key: its column, and its index within that column. A {@code
 * column} equal to the number of columns means the end of the key.
 */
@Internal
public record KeyPosition(int column, int depth) {
  public static final KeyPosition START = new KeyPosition(0, 0);

  KeyPosition next(boolean columnContinues) {
    return columnContinues ? new KeyPosition(column, depth + 1) : new KeyPosition(column + 1, 0);
  }
}
