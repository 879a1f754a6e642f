package io.shivers.sort;

/** The place of one digit in a key. The column after the last stands for the end of the key. */
record KeyPosition(int column, int depth) {
  static final KeyPosition START = new KeyPosition(0, 0);

  KeyPosition next(boolean columnContinues) {
    return columnContinues ? new KeyPosition(column, depth + 1) : new KeyPosition(column + 1, 0);
  }
}
