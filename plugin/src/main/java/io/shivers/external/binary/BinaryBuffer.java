package io.shivers.external.binary;

import static io.shivers.external.binary.BinaryPages.ALIGNMENT;
import static io.shivers.external.binary.BinarySelection.CACHE_LINE_BYTES;

import io.shivers.annotation.Internal;
import io.shivers.external.ExternalSorter;
import io.shivers.external.buffer.SortBuffer;
import io.shivers.external.buffer.SortedRun;
import io.shivers.external.buffer.SpillFormat;
import io.shivers.external.memory.HeapRegions;
import io.shivers.external.merge.MemoryRuns;
import io.shivers.external.task.SortContext;
import io.shivers.sort.run.Threshold;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.apache.spark.unsafe.Platform;
import org.apache.spark.unsafe.memory.MemoryBlock;
import org.jspecify.annotations.Nullable;

/**
 * Buffers rows in the task's memory pages. A row here is any string of bytes.
 *
 * <p>A page of variable-length rows:
 *
 * <pre>
 *   Page.start             rowsEnd   directoryStart    Page.end
 *   v                            v          v                 v
 *   | len | row 0 | len | row 1  |   free   | dir 1  |  dir 0 | spare |
 *         ^             ^                     |         |
 *         |             +---------------------+         |
 *         +---------------------------------------------+
 * </pre>
 *
 * <p>Rows grow up from the start, each after a 4-byte length and padded to a multiple of 4 bytes. A
 * directory of their 4-byte offsets grows down from the end, so that listing the record addresses
 * does not touch the rows. The spare bytes let {@link BinaryGatherer} prefetch past the last row.
 *
 * <p>Fixed-length rows need neither lengths nor a directory. {@code Page.start} is aligned to a
 * cache line, so that reading such a row touches as few cache lines as possible.
 */
@Internal
public final class BinaryBuffer implements SortBuffer<BinaryBatch> {
  /** Heap for the key words is reserved for size / 16 more rows at a time. */
  private static final int STEP_DIVISOR = 16;

  /**
   * The most pages in one buffer. A task's page table has 8,192, which its other operators share.
   */
  private static final int MAX_PAGES = 2048;

  private final SortContext context;
  private final BinaryKeys keys;
  private final SpillFormat<BinaryBatch> spillFormat;
  private final int fixedLength;
  private final int bytesBesideRow;
  private final BinaryPages addressSpace;
  private final List<Page> pages = new ArrayList<>();

  private @Nullable Object base;
  private long pageStart;
  private long rowsEnd;
  private long directoryStart;
  private long size;
  private long rowBytes;

  /** The number of rows for whose key words heap has been reserved. */
  private long capacity;

  /** Creates an empty buffer whose rows {@code keys} can read. */
  public BinaryBuffer(SortContext context, BinaryKeys keys) {
    this(context, keys, new BinarySpillFormat());
  }

  /** Creates an empty buffer that spills in another format. */
  public BinaryBuffer(SortContext context, BinaryKeys keys, SpillFormat<BinaryBatch> spillFormat) {
    this.spillFormat = spillFormat;
    this.context = context;
    this.keys = keys;
    this.fixedLength = keys.fixedLength();
    // A variable-length row takes a length prefix and a directory entry, of the same size.
    this.bytesBesideRow = 2 * BinaryKeys.lengthBytes(fixedLength);
    this.addressSpace = keys.pages();
  }

  /** Returns whether {@link #add} can take a row of this length. */
  public boolean hasRoom(int length) {
    return size < capacity && fitsPage(length);
  }

  /** Copies in a row for which there {@link #hasRoom is room}. */
  public void add(@Nullable Object from, long offset, int length) {
    Bytes.copy(from, offset, base, append(length), length);
  }

  /**
   * Reserves a row, and returns the offset from {@link #base} at which the caller must write it.
   * {@link #hasRoom} must be true.
   */
  public long append(int length) {
    assert hasRoom(length) : "no room for " + length + " bytes";
    assert fixedLength == BinaryKeys.VARIABLE || length == fixedLength;
    long offset = rowsEnd;
    if (fixedLength == BinaryKeys.VARIABLE) {
      Platform.putInt(base, offset, length);
      offset += Integer.BYTES;
      directoryStart -= Integer.BYTES;
      Platform.putInt(base, directoryStart, (int) ((offset - pageStart) / ALIGNMENT));
    }
    rowsEnd = offset + aligned(length);
    rowBytes += length;
    size++;
    return offset;
  }

  /**
   * Like {@link #append(int)}, for a row after {@code keyLength} bytes of the caller's. If there is
   * no room, this buffer's {@code sorter} makes some.
   */
  public long append(int keyLength, int rowLength, ExternalSorter<BinaryBatch> sorter) {
    int length = Math.addExact(keyLength, rowLength);
    if (!hasRoom(length)) {
      context.memory().checkRecord(rowLength);
      sorter.makeRoom(length);
    }
    return append(length);
  }

  /**
   * Copies in {@code count} rows that lie end to end in an array. If there is no room, this
   * buffer's {@code sorter} makes some.
   */
  public void addAll(byte[] rows, int[] starts, int count, ExternalSorter<BinaryBatch> sorter) {
    // A row may carry unused bytes after its last field.
    boolean packed = count > 0 && starts[count - 1] - starts[0] == (long) (count - 1) * fixedLength;
    for (int row = 0; row < count; ) {
      int length = fixedLength == BinaryKeys.VARIABLE ? starts[row + 1] - starts[row] : fixedLength;
      long offset = append(0, length, sorter);
      long from = (long) Platform.BYTE_ARRAY_OFFSET + starts[row++];
      if (packed && fixedLength != BinaryKeys.VARIABLE) {
        int more =
            (int)
                Math.min(
                    count - row, Math.min(capacity - size, (directoryStart - rowsEnd) / length));
        row += more;
        size += more;
        rowsEnd += (long) more * length;
        rowBytes += (long) more * length;
        length += more * length;
      }
      Bytes.copy(rows, from, base, offset, length);
    }
  }

  /** Returns the base object of the last row added. */
  public @Nullable Object base() {
    return base;
  }

  @Override
  public BinaryBatch newBatch() {
    return new BinaryBatch(keys, false);
  }

  /**
   * Returns a batch that allows zero-copy reads: a wide row is left in its page, which is pinned.
   * Such a row is at {@link BinaryBatch#base}, and stays valid until the sorter is next read or
   * closed.
   */
  public BinaryBatch newZeroCopyBatch() {
    return new BinaryBatch(keys, true);
  }

  @Override
  public SpillFormat<BinaryBatch> spillFormat() {
    return spillFormat;
  }

  @Override
  public long size() {
    return size;
  }

  @Override
  public boolean grow(long length) {
    if (context.settings().forcesSpill(size, context.memory().bufferBytes())) {
      return false;
    }
    // Allocate the page before reserving heap. A task that holds off-heap pages never blocks for
    // heap, which avoids a deadlock between the two pools.
    return (fitsPage(length) || addPage(length)) && (size < capacity || reserveWords());
  }

  private boolean reserveWords() {
    long rows = Math.max(Threshold.RESERVED_ROWS.get(), size / STEP_DIVISOR);
    rows = Math.min(rows, context.settings().spillRecords() - size);
    if (context.memory().reserveBesidePages(rows * MemoryRuns.WORD_BYTES_PER_RECORD)) {
      capacity += rows;
    } else if (size == 0) {
      capacity = 1;
    }
    return size < capacity;
  }

  @Override
  public long olderHalf() {
    return pages.stream()
        .mapToLong(Page::rowsBefore)
        .filter(rows -> rows > 0 && rows >= size / 2)
        .findFirst()
        .orElse(size);
  }

  @Override
  public SortedRun<BinaryBatch> sort(long records) throws IOException {
    MemoryRuns<BinaryBatch> runs = new MemoryRuns<>(context, this::newBatch);
    long meanLength = rowBytes / Math.max(1, size);
    runs.addSortedByWords(
        records,
        new Directory(),
        keys,
        sorter -> new BinaryGatherer(context, sorter, addressSpace, fixedLength, meanLength));
    return runs.merge();
  }

  @Override
  public void drop(long records) {
    List<Page> all = List.copyOf(pages);
    pages.clear();
    addressSpace.clear();
    for (Page page : all) {
      if (page.rowsBefore() < records) {
        context.memory().freePage(page.block());
      } else {
        register(page.block(), page.rowsBefore() - records);
      }
    }
    context.memory().unreserve(records * MemoryRuns.WORD_BYTES_PER_RECORD);
    rowBytes -= rowBytes / size * records;
    size -= records;
    capacity -= records;
  }

  @Override
  public void clear() {
    pages.clear();
    addressSpace.clear();
    base = null;
    rowsEnd = 0;
    directoryStart = 0;
    size = 0;
    rowBytes = 0;
    capacity = 0;
  }

  private static long aligned(long length) {
    return (length + ALIGNMENT - 1) & -ALIGNMENT;
  }

  private boolean fitsPage(long length) {
    return aligned(length) + bytesBesideRow <= directoryStart - rowsEnd;
  }

  private boolean addPage(long length) {
    long needed =
        Math.max(
            aligned(length) + bytesBesideRow + CACHE_LINE_BYTES + BinaryGatherer.MAX_PREFETCH_BYTES,
            Threshold.FIRST_PAGE_BYTES.get() - HeapRegions.ARRAY_HEADER_BYTES);
    MemoryBlock block = pages.size() < MAX_PAGES ? context.memory().allocatePage(needed) : null;
    if (block == null) {
      return false;
    }
    Page page = register(block, size);
    base = block.getBaseObject();
    pageStart = page.start();
    rowsEnd = pageStart;
    directoryStart = page.end();
    return true;
  }

  private Page register(MemoryBlock block, long rowsBefore) {
    long skipped = -block.getBaseOffset() & (CACHE_LINE_BYTES - 1);
    Page page =
        new Page(
            block,
            block.getBaseOffset() + skipped,
            block.getBaseOffset() + (block.size() & -ALIGNMENT) - BinaryGatherer.MAX_PREFETCH_BYTES,
            addressSpace.add(block) + skipped / ALIGNMENT,
            rowsBefore);
    pages.add(page);
    return page;
  }

  /**
   * One page's place in memory and in the input.
   *
   * @param start where the rows start, at {@code firstAddress}
   * @param end where the directory ends
   * @param rowsBefore the number of rows in earlier pages
   */
  private record Page(
      MemoryBlock block, long start, long end, long firstAddress, long rowsBefore) {}

  /**
   * Lists the record addresses in input order. Each call fills one array with the next addresses.
   */
  private final class Directory implements Consumer<long[]> {
    private int pageIndex;
    private long listed;

    @Override
    public void accept(long[] addresses) {
      for (int filled = 0; filled < addresses.length; ) {
        long pageEnd = pageIndex + 1 < pages.size() ? pages.get(pageIndex + 1).rowsBefore() : size;
        int count = (int) Math.min(pageEnd - listed, addresses.length - filled);
        list(pages.get(pageIndex), addresses, filled, count);
        filled += count;
        listed += count;
        pageIndex += listed == pageEnd ? 1 : 0;
      }
    }

    private void list(Page page, long[] addresses, int from, int count) {
      long first = listed - page.rowsBefore();
      long firstAddress = page.firstAddress();
      if (fixedLength != BinaryKeys.VARIABLE) {
        long stride = fixedLength / ALIGNMENT;
        for (int i = 0; i < count; i++) {
          addresses[from + i] = firstAddress + (first + i) * stride;
        }
        return;
      }
      Object pageBase = page.block().getBaseObject();
      long entry = page.end() - first * Integer.BYTES;
      for (int i = 0; i < count; i++) {
        entry -= Integer.BYTES;
        addresses[from + i] = firstAddress + Platform.getInt(pageBase, entry);
      }
    }
  }
}
