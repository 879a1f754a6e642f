package io.shivers.spark.shuffle;

/** Reads the digits of entries' keys, as {@link io.shivers.sort.SortKeys} defines them. */
interface EntryDigits {
  EntryDigits TAGS =
      (entries, count, column, depth, digits) -> {
        for (int i = 0; i < count; i++) {
          digits[i] = Integer.toUnsignedLong(entries[i].tag);
        }
        return false;
      };

  /** Stores one digit of each entry, and returns whether any has a further one in that column. */
  boolean read(Entry[] entries, int count, int column, int depth, long[] digits);

  default int columns() {
    return 1;
  }

  default boolean isText(int column) {
    return false;
  }

  /** Returns the digits of the opposite order. */
  default EntryDigits reversed() {
    EntryDigits forward = this;
    return new EntryDigits() {
      @Override
      public boolean read(Entry[] entries, int count, int column, int depth, long[] digits) {
        boolean continues = forward.read(entries, count, column, depth, digits);
        for (int i = 0; i < count; i++) {
          digits[i] = ~digits[i];
        }
        return continues;
      }

      @Override
      public int columns() {
        return forward.columns();
      }

      @Override
      public boolean isText(int column) {
        return forward.isText(column);
      }
    };
  }
}
