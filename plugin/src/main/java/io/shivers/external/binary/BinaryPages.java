package io.shivers.external.binary;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import org.apache.spark.unsafe.memory.MemoryBlock;
import org.jspecify.annotations.Nullable;

/**
 * Maps record addresses to memory, by laying pages of any size end to end in one address space. An
 * address leads straight to its row, with no pointer array in between. The space is dense, so
 * addresses are short and leave most of a key word's bits to the key.
 */
final class BinaryPages {
  /** Rows start at multiples of this many bytes, which is the unit of a record address. */
  static final int ALIGNMENT = 4;

  /**
   * The address space is divided into slots of this size. Each page takes a whole number of them.
   */
  static final int SLOT_BYTES = 32 * 1024;

  private static final int SLOT_SHIFT = Integer.numberOfTrailingZeros(SLOT_BYTES / ALIGNMENT);

  private @Nullable Object[] bases = new Object[0];

  /** For each slot, the offset from its base object that address 0 would have. */
  private long[] origins = new long[0];

  private @Nullable MemoryBlock[] pages = new MemoryBlock[0];
  private int slots;

  /** Adds a page, and returns the address of its first byte. */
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
