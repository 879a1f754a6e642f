package io.shivers.external.binary;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import org.apache.spark.unsafe.memory.MemoryBlock;
import org.jspecify.annotations.Nullable;

/**
 * Lays pages of any size end to end in one address space, in which a row's address is its handle.
 * Sorting by address leads straight to the rows, with no table of pointers in between, and a dense
 * address space leaves most of a word's bits to the key.
 */
final class BinaryPages {
  /** Rows start at multiples of this, and a handle counts in these units. */
  static final int ALIGNMENT = 4;

  /** Pages start at multiples of this in the address space, which a table maps slot by slot. */
  static final int SLOT_BYTES = 32 * 1024;

  private static final int SLOT_SHIFT = Integer.numberOfTrailingZeros(SLOT_BYTES / ALIGNMENT);

  private @Nullable Object[] bases = new Object[0];

  /** For each slot, the offset from its base at which the whole address space would start. */
  private long[] origins = new long[0];

  private @Nullable MemoryBlock[] pages = new MemoryBlock[0];
  private int slots;

  /** Adds a page and returns the handle of its first byte. */
  long add(MemoryBlock page) {
    long firstAddress = (long) slots << SLOT_SHIFT;
    int end = slots + (int) ((page.size() + SLOT_BYTES - 1) / SLOT_BYTES);
    if (end > bases.length) {
      bases = Arrays.copyOf(bases, 2 * end);
      origins = Arrays.copyOf(origins, 2 * end);
      pages = Arrays.copyOf(pages, 2 * end);
    }
    Arrays.fill(bases, slots, end, page.getBaseObject());
    Arrays.fill(origins, slots, end, page.getBaseOffset() - firstAddress * ALIGNMENT);
    Arrays.fill(pages, slots, end, page);
    slots = end;
    return firstAddress;
  }

  void clear() {
    Arrays.fill(bases, 0, slots, null);
    Arrays.fill(pages, 0, slots, null);
    slots = 0;
  }

  static int slot(long address) {
    return (int) (address >>> SLOT_SHIFT);
  }

  /** Returns the base object of each slot. */
  @Nullable Object[] bases() {
    return bases;
  }

  MemoryBlock page(long address) {
    return requireNonNull(pages[slot(address)]);
  }

  @Nullable Object base(long address) {
    return bases[slot(address)];
  }

  /** Returns the offset of a row's first byte from its base. */
  long offset(long address) {
    return origins[slot(address)] + address * ALIGNMENT;
  }
}
