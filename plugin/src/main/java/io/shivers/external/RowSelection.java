package io.shivers.external;

import static io.shivers.sort.SortKeys.MAX_SELECTED;

import org.jspecify.annotations.Nullable;

/**
 * The addresses of a few rows. Base objects are kept by number, since storing a reference for each
 * row would put the collector's write barrier in the hottest loops.
 */
public final class RowSelection {
  private final int[] slots = new int[MAX_SELECTED];
  private final long[] offsets = new long[MAX_SELECTED];
  private final @Nullable Object[] onlyBase = new Object[1];
  private @Nullable Object[] bases = onlyBase;
  private int size;

  /** Creates an empty selection. */
  public RowSelection() {}

  /** Returns the number of rows. */
  public int size() {
    return size;
  }

  /** Returns a row's base object. */
  public @Nullable Object base(int index) {
    return bases[slots[index]];
  }

  /** Returns a row's offset from its base object. */
  public long offset(int index) {
    return offsets[index];
  }

  /** Empties this selection, to fill it with rows that lie inside those of {@code outer}. */
  public void clearFor(RowSelection outer) {
    bases = outer.bases;
    size = 0;
  }

  /** Adds the row that starts {@code distance} bytes into one of {@code outer}. */
  public void addInner(RowSelection outer, int index, long distance) {
    slots[size] = outer.slots[index];
    offsets[size++] = outer.offsets[index] + distance;
  }

  void select(RowPages pages, long[] words, int from, int count, long handleMask) {
    for (int i = 0; i < count; i++) {
      long handle = words[from + i] & handleMask;
      slots[i] = RowPages.slot(handle);
      offsets[i] = pages.offset(handle);
    }
    bases = pages.bases();
    size = count;
  }

  void select(RowBatch batch) {
    for (int i = 0; i < batch.size(); i++) {
      slots[i] = 0;
      offsets[i] = batch.offset(i);
    }
    onlyBase[0] = batch.data();
    bases = onlyBase;
    size = batch.size();
  }
}
