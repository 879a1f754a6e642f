package io.shivers.external.binary;

import static io.shivers.sort.key.SortKeys.MAX_SELECTED;

import io.shivers.annotation.Internal;
import org.apache.spark.unsafe.Platform;
import org.jspecify.annotations.Nullable;

/**
 * The base objects and offsets of up to {@code MAX_SELECTED} rows. Each row has an index into a
 * table of base objects, because storing a reference per row would put a GC write barrier in the
 * hottest loops.
 *
 * <p>The hot loops in this package must work on local copies of fields. The JIT reloads a field
 * after each Unsafe access, which more than doubles their time.
 */
@Internal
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

  /**
   * Caches the last result of {@link #setInAny}, since every column asks for the same null bits.
   */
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

  /** Stores the {@code long} at offset {@code distance} within each row in {@code values}. */
  public void readLongs(long distance, long[] values) {
    @Nullable Object[] baseOf = bases;
    int[] slotOf = slots;
    long[] offsetOf = offsets;
    for (int i = 0, count = size; i < count; i++) {
      values[i] = Platform.getLong(baseOf[slotOf[i]], offsetOf[i] + distance);
    }
  }

  /**
   * Replaces each {@code distances[i]} with the {@code long} at that offset within row {@code i}.
   */
  public void readLongsAt(long[] distances) {
    @Nullable Object[] baseOf = bases;
    int[] slotOf = slots;
    long[] offsetOf = offsets;
    for (int i = 0, count = size; i < count; i++) {
      distances[i] = Platform.getLong(baseOf[slotOf[i]], offsetOf[i] + distances[i]);
    }
  }

  /** Returns the bitwise OR, over all rows, of the {@code long} at offset {@code distance}. */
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

  /** Returns a scratch array with one element per row. Any caller may overwrite it. */
  public long[] scratch() {
    if (scratch == null) {
      scratch = new long[MAX_SELECTED];
    }
    return scratch;
  }

  /**
   * Empties this selection, to fill it by {@link #addInner} with rows nested in those of {@code
   * outer}.
   */
  public void clearFor(BinarySelection outer) {
    bases = outer.bases;
    size = 0;
    unionDistance = NOWHERE;
  }

  /** Adds the nested row at offset {@code distance} within row {@code index} of {@code outer}. */
  public void addInner(BinarySelection outer, int index, long distance) {
    slots[size] = outer.slots[index];
    offsets[size++] = outer.offsets[index] + distance;
  }

  /**
   * Prefetches offsets {@code first} to {@code last} of each row, and returns a value that depends
   * on every load. It loads just one byte per cache line, from at most five, since fewer loads per
   * row let the CPU overlap the misses of more rows.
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

  /** Selects rows of one array, each of which is {@code skipped} bytes after its start. */
  void select(byte[] rows, int[] starts, int skipped, int count) {
    for (int i = 0; i < count; i++) {
      slots[i] = 0;
      offsets[i] = (long) Platform.BYTE_ARRAY_OFFSET + skipped + starts[i];
    }
    onlyBase[0] = rows;
    bases = onlyBase;
    size = count;
    unionDistance = NOWHERE;
  }
}
