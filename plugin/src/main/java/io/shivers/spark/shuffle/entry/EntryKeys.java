package io.shivers.spark.shuffle.entry;

import io.shivers.sort.key.SortKeys;
import org.jspecify.annotations.Nullable;

/**
 * The normalized keys of entries. An entry's record address is its index in {@link EntryChunks}.
 */
final class EntryKeys implements SortKeys {
  private final EntryOrder order;
  private final EntryChunks entries;
  private @Nullable Object[] selected = new Object[0];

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
    return order.isCertain();
  }

  @Override
  public boolean isText(int column) {
    return order.digits().isText(column);
  }

  @Override
  public void select(long[] words, int from, int count, long addressMask) {
    @Nullable Object[] chosen = new Object[count];
    for (int i = 0; i < count; i++) {
      chosen[i] = order.keyOf(entries.get((int) (words[from + i] & addressMask)));
    }
    selected = chosen;
  }

  void select(EntryBatch batch) {
    @Nullable Object[] chosen = new Object[batch.size()];
    for (int i = 0; i < chosen.length; i++) {
      chosen[i] = order.keyOf(batch.get(i));
    }
    selected = chosen;
  }

  @Override
  public boolean read(int column, int depth, long[] digits) {
    return order.digits().read(selected, selected.length, column, depth, digits);
  }

  @Override
  public int compare(long left, long right) {
    return order.comparator().compare(entries.get((int) left), entries.get((int) right));
  }
}
