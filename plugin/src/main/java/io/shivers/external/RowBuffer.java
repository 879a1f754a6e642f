package io.shivers.external;

import static io.shivers.external.RowPages.ALIGNMENT;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.apache.spark.unsafe.Platform;
import org.apache.spark.unsafe.memory.MemoryBlock;
import org.jspecify.annotations.Nullable;

/**
 * Buffers rows, which are any strings of bytes, in the task's memory pages.
 *
 * <p>Rows fill a page from its start, each after its length. A directory of their places grows down
 * from its end, so that listing the rows does not mean visiting them. Rows of a fixed length need
 * neither, and start on a cache line, so that reading one out takes as few misses as it can.
 */
public final class RowBuffer implements SortBuffer<RowBatch> {
  private static final int CACHE_LINE_BYTES = 64;

  /** A new page adds this fraction to the buffer, which bounds what is taken but unused. */
  private static final int GROWTH_DIVISOR = 8;

  /** Left for the array's header, so that a page fills the collector's regions and no more. */
  private static final int ARRAY_HEADER_BYTES = 64;

  /** A task has 8,192 pages, which its other operators need too. */
  private static final int MAX_PAGES = 2048;

  private static final int MIN_ROWS_RESERVED = 256;

  private final SortContext context;
  private final RowKeys keys;
  private final int fixedLength;
  private final int bytesBesideRow;
  private final RowPages addresses = new RowPages();
  private final List<Page> pages = new ArrayList<>();

  private @Nullable Object base;
  private long pageStart;
  private long rowsEnd;
  private long directoryStart;
  private long size;
  private int shortestRow = Integer.MAX_VALUE;

  /** How many rows there is heap to sort. */
  private long capacity;

  /** Creates an empty buffer whose rows {@code keys} can read. */
  public RowBuffer(SortContext context, RowKeys keys) {
    this.context = context;
    this.keys = keys;
    this.fixedLength = keys.fixedLength();
    this.bytesBesideRow = fixedLength == RowKeys.VARIABLE ? 2 * Integer.BYTES : 0;
    keys.attach(addresses);
  }

  /** Returns whether {@link #add} can take a row of this length. */
  public boolean hasRoom(int length) {
    return size < capacity && fitsPage(length);
  }

  /** Copies in a row for which there {@link #hasRoom is room}. */
  public void add(@Nullable Object from, long offset, int length) {
    Bytes.copy(from, offset, base, append(length), length);
  }

  /** Adds a row for which there is room, and returns where to write it in {@link #base}. */
  public long append(int length) {
    long offset = rowsEnd;
    if (fixedLength == RowKeys.VARIABLE) {
      Platform.putInt(base, offset, length);
      offset += Integer.BYTES;
      directoryStart -= Integer.BYTES;
      Platform.putInt(base, directoryStart, (int) ((offset - pageStart) / ALIGNMENT));
    }
    rowsEnd = offset + aligned(length);
    shortestRow = Math.min(shortestRow, length);
    size++;
    return offset;
  }

  /** Returns the base object of the last row added. */
  public @Nullable Object base() {
    return base;
  }

  @Override
  public RowBatch newBatch() {
    return new RowBatch(keys);
  }

  @Override
  public long size() {
    return size;
  }

  @Override
  public boolean grow(long rowBytes) {
    SorterSettings settings = context.settings();
    if (size >= settings.spillRecords()
        || (size > 0 && context.memory().bufferBytes() >= settings.spillBytes())) {
      return false;
    }
    if (size == capacity) {
      long rows = Math.max(MIN_ROWS_RESERVED, size / (2 * GROWTH_DIVISOR));
      rows = Math.min(rows, settings.spillRecords() - size);
      if (!context.memory().reserve(rows * MemoryRuns.WORD_BYTES_PER_RECORD)) {
        // A first row needs a few bytes, and must not fail for want of them.
        if (size > 0) {
          return false;
        }
        rows = 1;
      }
      capacity += rows;
    }
    return fitsPage(rowBytes) || addPage(rowBytes);
  }

  @Override
  public SortedRun<RowBatch> sort() throws IOException {
    MemoryRuns<RowBatch> runs = new MemoryRuns<>(context, this::newBatch);
    runs.addSortedByWords(
        size,
        new Directory(),
        keys,
        sorter -> new RowGatherer(sorter, addresses, fixedLength, shortestRow));
    return runs.merge();
  }

  @Override
  public void clear() {
    pages.clear();
    addresses.clear();
    base = null;
    rowsEnd = 0;
    directoryStart = 0;
    size = 0;
    shortestRow = Integer.MAX_VALUE;
    capacity = 0;
  }

  private static long aligned(long length) {
    return (length + ALIGNMENT - 1) & -ALIGNMENT;
  }

  private boolean fitsPage(long length) {
    return aligned(length) + bytesBesideRow <= directoryStart - rowsEnd;
  }

  private boolean addPage(long rowBytes) {
    SorterMemory memory = context.memory();
    long needed =
        Math.max(aligned(rowBytes) + CACHE_LINE_BYTES, RowPages.SLOT_BYTES - ARRAY_HEADER_BYTES);
    long share = Math.min(memory.bufferBytes() / GROWTH_DIVISOR, memory.largestPageBytes());
    long wanted = Math.max(needed, Long.highestOneBit(share) - ARRAY_HEADER_BYTES);
    MemoryBlock block = pages.size() < MAX_PAGES ? memory.allocatePage(needed, wanted) : null;
    if (block == null) {
      return false;
    }
    base = block.getBaseObject();
    pageStart = block.getBaseOffset();
    rowsEnd =
        pageStart + (fixedLength == RowKeys.VARIABLE ? 0 : -pageStart & (CACHE_LINE_BYTES - 1));
    directoryStart = pageStart + (block.size() & -ALIGNMENT);
    long firstHandle = addresses.add(block) + (rowsEnd - pageStart) / ALIGNMENT;
    pages.add(new Page(base, directoryStart, firstHandle, size));
    return true;
  }

  /** {@code rowsBefore} is the number of rows in earlier pages. */
  private record Page(@Nullable Object base, long end, long firstHandle, long rowsBefore) {}

  /** Lists the rows' handles in input order, an array at a time. */
  private final class Directory implements Consumer<long[]> {
    private int pageIndex;
    private long listed;

    @Override
    public void accept(long[] handles) {
      for (int filled = 0; filled < handles.length; ) {
        long pageEnd = pageIndex + 1 < pages.size() ? pages.get(pageIndex + 1).rowsBefore() : size;
        int count = (int) Math.min(pageEnd - listed, handles.length - filled);
        list(pages.get(pageIndex), handles, filled, count);
        filled += count;
        listed += count;
        pageIndex += listed == pageEnd ? 1 : 0;
      }
    }

    private void list(Page page, long[] handles, int from, int count) {
      long first = listed - page.rowsBefore();
      for (int i = 0; i < count; i++) {
        long distance =
            fixedLength != RowKeys.VARIABLE
                ? (first + i) * (fixedLength / ALIGNMENT)
                : Platform.getInt(page.base(), page.end() - (first + i + 1) * Integer.BYTES);
        handles[from + i] = page.firstHandle() + distance;
      }
    }
  }
}
