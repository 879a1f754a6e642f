package io.shivers.external.binary;

import io.shivers.annotation.Internal;
import io.shivers.external.buffer.PrefetchSink;
import io.shivers.sort.key.SortKeys;
import org.apache.spark.unsafe.Platform;
import org.jspecify.annotations.Nullable;

/**
 * The keys of rows, read in place from a {@link BinaryBuffer} or one of its batches. This class
 * locates the selected rows, and a subclass decodes them.
 */
@Internal
public abstract class BinaryKeys implements SortKeys {
  /** The {@code fixedLength} of rows whose lengths vary. */
  public static final int VARIABLE = 0;

  private final int fixedLength;
  private final BinarySelection selection = new BinarySelection();
  private final BinaryPages pages = new BinaryPages();

  private final PrefetchSink prefetched = new PrefetchSink();

  /**
   * Creates keys for one buffer.
   *
   * @param fixedLength the length of every row, a positive multiple of eight, or {@link #VARIABLE}
   */
  protected BinaryKeys(int fixedLength) {
    assert fixedLength >= 0 && fixedLength % Long.BYTES == 0 : fixedLength;
    this.fixedLength = fixedLength;
  }

  /** Returns the address space of the one buffer that these keys belong to. */
  final BinaryPages pages() {
    return pages;
  }

  final int fixedLength() {
    return fixedLength;
  }

  /** Returns how many bytes before each row hold its length. */
  static int lengthBytes(int fixedLength) {
    return fixedLength == VARIABLE ? Integer.BYTES : 0;
  }

  /** Compares the whole keys of two rows, each given by its base object and offset. */
  protected abstract int compareRows(
      @Nullable Object leftBase, long leftOffset, @Nullable Object rightBase, long rightOffset);

  /** Compares two rows whose digits are all equal. */
  protected int compareRestOfRows(
      @Nullable Object leftBase, long leftOffset, @Nullable Object rightBase, long rightOffset) {
    return compareRows(leftBase, leftOffset, rightBase, rightOffset);
  }

  /** Returns the length of the row at {@code base} and {@code offset}. */
  protected final int lengthAt(@Nullable Object base, long offset) {
    return lengthAt(base, offset, fixedLength);
  }

  static int lengthAt(@Nullable Object base, long offset, int fixedLength) {
    return fixedLength != VARIABLE ? fixedLength : Platform.getInt(base, offset - Integer.BYTES);
  }

  /** Returns the selected rows. */
  protected final BinarySelection selection() {
    return selection;
  }

  @Override
  public final void select(long[] words, int from, int count, long addressMask) {
    selection.select(pages, words, from, count, addressMask);
  }

  /** Selects {@code count} rows of an array, given the index at which each starts. */
  public final void select(byte[] rows, int[] starts, int count) {
    selection.select(rows, starts, 0, count);
  }

  @Override
  public final void prefetch() {
    int sum = 0;
    for (int i = 0; i < selection.size(); i++) {
      Object base = selection.base(i);
      long offset = selection.offset(i);
      sum += Platform.getByte(base, offset + lengthAt(base, offset) - 1);
    }
    prefetched.consume(sum);
  }

  @Override
  public final int compare(long left, long right) {
    return compareRows(
        pages.base(left), pages.offset(left), pages.base(right), pages.offset(right));
  }

  @Override
  public final int compareRest(long left, long right) {
    return compareRestOfRows(
        pages.base(left), pages.offset(left), pages.base(right), pages.offset(right));
  }
}
