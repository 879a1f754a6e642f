package io.shivers.spark.shuffle;

import io.shivers.sort.SortKeys;

/** The keys of entries, whose handles are their places in the buffer. */
final class EntryKeys implements SortKeys {
  private final EntryOrder order;
  private final EntryChunks entries;
  private Entry[] selected = new Entry[0];
  private int selectedCount;

  EntryKeys(EntryOrder order, EntryChunks entries) {
    this.order = order;
    this.entries = entries;
  }

  EntryOrder order() {
    return order;
  }

  @Override
  public int columns() {
    return order.hasDigits() ? order.digits().columns() : 0;
  }

  @Override
  public boolean isComplete() {
    return order.hasDigits();
  }

  @Override
  public boolean isText(int column) {
    return order.digits().isText(column);
  }

  @Override
  public void select(long[] words, int from, int count, long handleMask) {
    Entry[] chosen = new Entry[count];
    for (int i = 0; i < count; i++) {
      chosen[i] = entries.get((int) (words[from + i] & handleMask));
    }
    select(chosen, count);
  }

  void select(Entry[] chosen, int count) {
    selected = chosen;
    selectedCount = count;
  }

  @Override
  public boolean read(int column, int depth, long[] digits) {
    return order.digits().read(selected, selectedCount, column, depth, digits);
  }

  @Override
  public int compare(long left, long right) {
    return order.comparator().compare(entries.get((int) left), entries.get((int) right));
  }
}
