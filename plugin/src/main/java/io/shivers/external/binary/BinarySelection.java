package io.shivers.external.binary;

import static io.shivers.sort.key.SortKeys.MAX_SELECTED;

import org.apache.spark.unsafe.Platform;
import org.jspecify.annotations.Nullable;

/**
 * The addresses of a few rows. Base objects are kept by number, since storing a reference for each
 * row would put the collector's write barrier in the hottest loops.
 *
 * <p>The loops here and in this package's other hot paths work on local copies of fields: the
 * compiler loads a field again after each unsafe access, which more than doubles their time.
 */
public final class BinarySelection {
  /** The size of a cache line. */
  static final int CACHE_LINE_BYTES = 64;

  private static final long NOWHERE = -1;

  private final int[] slots = new int[MAX_SELECTED];
  private final long[] offsets = new long[MAX_SELECTED];
  private final @Nullable Object[] onlyBase = new Object[1];
  private @Nullable Object[] bases = onlyBase;
  private int size;
  private long @Nullable [] scratch;

  /** The last answer of {@link #setInAny}, which every column asks about the same null bits. */
  private long union;

  private long unionDistance = NOWHERE;

  /** Creates an empty selection. */
  public BinarySelection() {}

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

  /** Stores the eight bytes that lie {@code distance} into each row. */
  public void readLongs(long distance, long[] values) {
    @Nullable Object[] baseOf = bases;
    int[] slotOf = slots;
    long[] offsetOf = offsets;
    for (int i = 0, count = size; i < count; i++) {
      values[i] = Platform.getLong(baseOf[slotOf[i]], offsetOf[i] + distance);
    }
  }

  /** Replaces a distance into each row by the eight bytes that lie there. */
  public void readLongsAt(long[] distances) {
    @Nullable Object[] baseOf = bases;
    int[] slotOf = slots;
    long[] offsetOf = offsets;
    for (int i = 0, count = size; i < count; i++) {
      distances[i] = Platform.getLong(baseOf[slotOf[i]], offsetOf[i] + distances[i]);
    }
  }

  /** Returns the bits that are set in any row's eight bytes at {@code distance}. */
  public long setInAny(long distance) {
    if (distance != unionDistance) {
      @Nullable Object[] baseOf = bases;
      int[] slotOf = slots;
      long[] offsetOf = offsets;
      long bits = 0;
      for (int i = 0, count = size; i < count; i++) {
        bits |= Platform.getLong(baseOf[slotOf[i]], offsetOf[i] + distance);
      }
      union = bits;
      unionDistance = distance;
    }
    return union;
  }

  /** Returns a word for each row, which any reader may overwrite. */
  public long[] scratch() {
    if (scratch == null) {
      scratch = new long[MAX_SELECTED];
    }
    return scratch;
  }

  /** Empties this selection, to fill it with rows that lie inside those of {@code outer}. */
  public void clearFor(BinarySelection outer) {
    bases = outer.bases;
    size = 0;
    unionDistance = NOWHERE;
  }

  /** Adds the row that starts {@code distance} bytes into one of {@code outer}. */
  public void addInner(BinarySelection outer, int index, long distance) {
    slots[size] = outer.slots[index];
    offsets[size++] = outer.offsets[index] + distance;
  }

  /**
   * Loads a byte of each cache line between two distances into each row, up to five lines, and
   * returns something that depends on them all. The fewer the loads, the more rows are in flight.
   */
  int touch(int first, int last) {
    @Nullable Object[] baseOf = bases;
    int[] slotOf = slots;
    long[] offsetOf = offsets;
    int span = last - first;
    int sum = 0;
    for (int i = 0, count = size; i < count; i++) {
      Object base = baseOf[slotOf[i]];
      long start = offsetOf[i] + first;
      sum += Platform.getByte(base, start) + Platform.getByte(base, start + span);
      sum += span > CACHE_LINE_BYTES ? Platform.getByte(base, start + CACHE_LINE_BYTES) : 0;
      sum += span > 2 * CACHE_LINE_BYTES ? Platform.getByte(base, start + 2 * CACHE_LINE_BYTES) : 0;
      sum += span > 3 * CACHE_LINE_BYTES ? Platform.getByte(base, start + 3 * CACHE_LINE_BYTES) : 0;
    }
    return sum;
  }

  void select(BinaryPages pages, long[] words, int from, int count, long addressMask) {
    for (int i = 0; i < count; i++) {
      long address = words[from + i] & addressMask;
      slots[i] = BinaryPages.slot(address);
      offsets[i] = pages.offset(address);
    }
    bases = pages.bases();
    size = count;
    unionDistance = NOWHERE;
  }

  void select(BinaryBatch batch) {
    for (int i = 0; i < batch.size(); i++) {
      slots[i] = 0;
      offsets[i] = batch.offset(i);
    }
    onlyBase[0] = batch.data();
    bases = onlyBase;
    size = batch.size();
    unionDistance = NOWHERE;
  }
}
